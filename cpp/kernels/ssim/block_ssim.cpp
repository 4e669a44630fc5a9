#include "kernels/ssim/block_ssim.hpp"

#include "kernels/common/sum_width.hpp"
#include "kernels/gradients/gradient_sums.hpp"
#include "kernels/ssim/moments.hpp"

namespace fg {
namespace {

// Where the values of some blocks of a row go. Those that are null are left out.
struct BlockRow {
  double* ssim;
  double* mean;
  double* deviation;

  static BlockRow in(const BlockMaps& maps, int row, int block) {
    const auto at = [&](Plane<double> map) { return map ? map.row(row) + block : nullptr; };
    return {at(maps.ssim), at(maps.gradient_mean), at(maps.gradient_deviation)};
  }
};

// Measures a row of blocks, a tile's width at a time. The sums come first and the short, serial endings
// after: each loop then keeps the processor full.
template <bool kWide, class Sample>
class BlockSweep {
 public:
  static constexpr int kColumns = Tile<Sample>::kColumns;

  [[gnu::noinline]] explicit BlockSweep(const BlockInputs<Sample>& in)
      : in_(in), constants_(Stabilisers::for_depth(in.bit_depth)) {
    if (!in.distorted) in_.distorted = in.reference;
  }

  [[gnu::noinline]] void measure_pictures(int row, Span columns, BlockRow out) {
    const int width = in_.reference.width / 8 * 8;
    const bool gradients = out.mean != nullptr;
    for (int left = columns.first, end = 0; left < columns.end; left = end) {
      end = Tile<Sample>::end_in_place(left, columns.end, width);
      sum(a_.read(Unchanged<Sample>{in_.reference}, left, 8 * row, end - left, gradients),
          b_.read(Unchanged<Sample>{in_.distorted}, left, 8 * row, end - left, false), gradients,
          (left - columns.first) / kStep, in_.reference.crop(left, 8 * row, 0, 0),
          in_.distorted.crop(left, 8 * row, 0, 0));
    }
    finish(columns.size() / 8, out);
  }

  // Of both pictures' distances from the previous one.
  [[gnu::noinline]] void measure_changes(int row, Span columns, BlockRow out) {
    using Source = AbsoluteDifferences<Sample>;
    const bool gradients = out.mean != nullptr;
    const auto previous = in_.previous.crop(columns.first, 8 * row, 0, 0);
    sum(a_.read(Source{in_.reference, in_.previous}, columns.first, 8 * row, columns.size(), gradients),
        b_.read(Source{in_.distorted, in_.previous}, columns.first, 8 * row, columns.size(), false),
        gradients, 0, previous, {});
    finish(columns.size() / 8, out);
  }

 private:
  using Walk = SobelWalk<kWide, Sample>;
  using Rows = Plane<const Sample>;
  static constexpr int kStep = kLanes<Sample>;
  static constexpr int kGroup = kLanes<float>;  // blocks that are finished together
  static constexpr double kRootOf63 = 7.937253933193772;

  // Fills the entries from `step` on. Meanwhile it asks for the blocks below `ahead` and `also_ahead`.
  [[gnu::noinline]] void sum(const Rows a, const Rows b, bool gradients, int step, const Rows ahead,
                             const Rows also_ahead) {
    for (int x = 0; x < a.width; x += kStep, ++step) {
      prefetch_rows<8, kStep>(ahead, x, 9);
      if (also_ahead) prefetch_rows<8, kStep>(also_ahead, x, 8);
      if (gradients) {
        BoxSums<kWide, Sample> sums;
        RowPairs rows(a, b, x);
        sum_gradients(Walk(a, x), gradients_ + step * Walk::kPairs, [&]() __attribute__((always_inline)) {
          const auto [p, q] = rows.next();
          sums.add(load(p), load(q));
        });
        cells_[step] = cells_of(sums);
      } else {
        cells_[step] = cells_of(sum_boxes<kWide, 8>(a, b, x));
      }
    }
  }

  [[gnu::noinline]] void finish(int blocks, const BlockRow out) const {
    const int whole = blocks / kGroup;
    finish_groups({0, whole}, out);
    const int rest = blocks - whole * kGroup;
    if (rest == 0) return;
    double last[3][kGroup];
    finish_groups({whole, whole + 1}, {last[0], out.mean ? last[1] : nullptr, last[2]});
    if (out.ssim) std::copy_n(last[0], rest, out.ssim + whole * kGroup);
    if (!out.mean) return;
    std::copy_n(last[1], rest, out.mean + whole * kGroup);
    std::copy_n(last[2], rest, out.deviation + whole * kGroup);
  }

  // `out` is that of the first of these groups.
  [[gnu::noinline]] void finish_groups(Span groups, const BlockRow out) const {
    const Stabilisers constants = constants_;
    const int count = groups.size() * kGroup;
    constexpr int kCellsInGroup = sizeof(Sample) == 1 ? 2 : 4;
    const auto* cells = cells_ + groups.first * kCellsInGroup;
    for (int at = 0; out.ssim && at < count; cells += 2) {
      const auto blocks = join_neighbours(cells[0], cells[1]);
      if constexpr (sizeof(Sample) == 1) {
        const auto ssim = ByteTerms(blocks).ssim(constants.mean, constants.variance);
        store(out.ssim + at, ssim[0]);
        store(out.ssim + at + kBoxes, ssim[1]);
        at += kGroup;
      } else {
        store(out.ssim + at, ssim_of_64(blocks, constants));
        at += kBoxes;
      }
    }
    const GradientSums* four = gradients_ + 4 * groups.first;
    for (int at = 0; out.mean && at < count; at += kGroup, four += 4) {
      const GradientSums sums = fold_four(four);
      const Floats offset = sums.sum * (1.0F / 64);
      const Floats scatter = max(neg_mul_add(offset, sums.sum, sums.squares), Floats{});
      store_in_order(out.mean + at, sums.first + offset, kMagnitudeScale);
      store_in_order(out.deviation + at, sqrt(scatter), kMagnitudeScale / kRootOf63);
    }
  }

  [[gnu::always_inline]] static void store_in_order(double* to, Floats folded, double scale) {
    const Floats values = shuffle(folded, folded, [](int block) {
      constexpr int kInStep = Walk::kPairs * kBlocks;
      return block % kInStep / Walk::kPairs * 4 + block / kInStep * Walk::kPairs + block % Walk::kPairs;
    });
    store(to, low_doubles(values) * scale);
    store(to + kBoxes, high_doubles(values) * scale);
  }

  Tile<Sample> a_;
  Tile<Sample> b_;
  GradientSums gradients_[kColumns / kStep * Walk::kPairs] = {};
  Cells<kWide, Sample> cells_[kColumns / kStep] = {};
  BlockInputs<Sample> in_;
  Stabilisers constants_;
};

// Over the blocks whose gradient is at least `threshold`.
[[gnu::noinline]] BlockSums sum_blocks(const double* ssim, const double* weight, const double* gradient,
                                       int count, double threshold) {
  I64s counts{};
  Doubles ssims{};
  Doubles weights{};
  Doubles products{};
  along_row<kBoxes>(count, [&](int at, auto lanes) {
    const auto chosen = as<I64s>(load_first(gradient + at, lanes) >= threshold) & first_lanes<Doubles>(lanes);
    const Doubles chosen_ssim = keep(chosen, load_first(ssim + at, lanes));
    const Doubles chosen_weight = keep(chosen, load_first(weight + at, lanes));
    counts -= chosen;
    ssims += chosen_ssim;
    weights += chosen_weight;
    products += chosen_weight * chosen_ssim;
  });
  return {static_cast<double>(sum_lanes(counts)), sum_lanes(ssims), sum_lanes(weights), sum_lanes(products)};
}

[[gnu::noinline]] double largest(const double* values, int count) {
  Doubles most{};
  along_row<kBoxes>(count, [&](int at, auto lanes) { most = max(most, load_first(values + at, lanes)); });
  return largest_lane(most);
}

// Calls visit(sweep, row, columns) for each piece of these rows of blocks.
template <class Sample, class Visit>
void for_each_piece(const BlockInputs<Sample>& in, Span block_rows, Visit&& visit) {
  with_sum_width<Sample>(in.bit_depth, [&]<bool kWide>() {
    BlockSweep<kWide, Sample> sweep(in);
    const int width = in.reference.width / 8 * 8;
    for (int row = block_rows.first; row < block_rows.end; ++row) {
      for (int left = 0; left < width; left += sweep.kColumns)
        visit(sweep, row, Span{left, std::min(width, left + sweep.kColumns)});
    }
  });
}

}  // namespace

template <Isa isa, class Sample>
void BlockSsim<isa, Sample>::sweep(const BlockInputs<Sample>& in, Span block_rows, const BlockMaps& maps) {
  for_each_piece(in, block_rows, [&](auto& sweep, int row, Span columns) {
    const BlockRow out = BlockRow::in(maps, row, columns.first / 8);
    if (in.previous) return sweep.measure_changes(row, columns, out);
    sweep.measure_pictures(row, columns, out);
  });
}

template <Isa isa, class Sample>
FrameSums BlockSsim<isa, Sample>::score(const BlockInputs<Sample>& in, Span block_rows, const BlockMaps& maps,
                                        const SharedGradients& shared) {
  FrameSums sums;
  const auto unknown = [&](BlockRow all) {
    return shared.are_known ? BlockRow{all.ssim, nullptr, nullptr} : all;
  };
  constexpr int kMostBlocks = Tile<Sample>::kColumns / 8;
  double values[3][kMostBlocks] = {};
  for_each_piece(in, block_rows, [&](auto& sweep, int row, Span columns) {
    const int blocks = columns.size() / 8;
    const BlockRow out = BlockRow::in(maps, row, columns.first / 8);
    sweep.measure_pictures(row, columns, unknown(out));
    if (out.mean) {
      sums.pictures += sum_blocks(out.ssim, out.deviation, out.mean, blocks, 0);
      sums.largest_gradient = std::max(sums.largest_gradient, largest(out.mean, blocks));
    } else {
      constexpr static double kNoWeights[kMostBlocks] = {};
      sums.pictures += sum_blocks(out.ssim, kNoWeights, kNoWeights, blocks, 0);
    }
    if (!in.previous) return;
    BlockRow changes =
        BlockRow::in({{}, shared.change_mean, shared.change_deviation}, row, columns.first / 8);
    if (!changes.mean) changes = {nullptr, values[1], values[2]};
    changes.ssim = values[0];
    sweep.measure_changes(row, columns, unknown(changes));
    sums.changes += sum_blocks(changes.ssim, changes.deviation, changes.mean, blocks, 0);
  });
  return sums;
}

template <Isa isa>
BlockSums BlockPooling<isa>::sums(const double* ssim, const double* weight, const double* gradient, int count,
                                  double threshold) {
  return sum_blocks(ssim, weight, gradient, count, threshold);
}

template struct BlockSsim<kIsa, uint8_t>;
template struct BlockSsim<kIsa, uint16_t>;
template struct BlockPooling<kIsa>;

}  // namespace fg
