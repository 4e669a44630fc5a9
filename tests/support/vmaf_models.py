"""Small VMAF models of our own making."""

import json

ADM2 = "VMAF_integer_feature_adm2_score"


def one_vector_model(features=(ADM2,), coefficient=1, **changes):
    """Its one support vector is the origin, so it scores 100 * coefficient * exp(-the features' squares)."""
    svm = (
        f"svm_type nu_svr\nkernel_type rbf\ngamma 1\nnr_class 2\ntotal_sv 1\nrho 0\nSV\n{coefficient} 1:0 \n"
    )
    description = {
        "model_type": "LIBSVMNUSVR",
        "norm_type": "linear_rescale",
        "feature_names": list(features),
        "slopes": [0.01] + [1.0] * len(features),
        "intercepts": [0.0] * (1 + len(features)),
        "model": svm,
    }
    return {"model_dict": description | changes}


def saved(document, path):
    path.write_text(json.dumps(document))
    return path
