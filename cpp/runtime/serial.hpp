#pragma once

namespace fg {

// While this is set, the calling thread runs all its tasks itself and leaves the other cores to the decoders.
void set_serial(bool serial);
bool is_serial();

}  // namespace fg
