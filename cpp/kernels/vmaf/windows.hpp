// VMAF's four Gaussian windows.
#pragma once

namespace fg {

constexpr int kVmafScales = 4;

// From the centre outwards, in units of 1/65536. Each window adds up to exactly 1.
constexpr int kVmafTaps[kVmafScales][9] = {{7784, 7455, 6547, 5274, 3896, 2640, 1640, 935, 489},
                                           {14692, 12590, 7925, 3663, 1244},
                                           {26386, 16004, 3571},
                                           {43728, 10904}};

template <int kScale>
struct VmafWindow {
  static constexpr int kReach = 8 >> kScale;

  static constexpr int tap(int offset) {
    const int distance = offset < 0 ? -offset : offset;
    return distance <= kReach ? kVmafTaps[kScale][distance] : 0;
  }
};

}  // namespace fg
