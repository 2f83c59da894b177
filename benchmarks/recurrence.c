/* The kernel's recurrence as a plain loop, with the forces given. MODES, ROWS, FIRST and LANES come from the compiler.
   The first rows read the acceleration, and the others the dynamic force. */
#include <math.h>

typedef float Lanes[LANES];

void peaks_of(int steps, const Lanes (*restrict terms)[MODES], const float (*restrict kicks)[MODES],
              const float (*restrict rises)[MODES], const float (*restrict standing)[ROWS],
              const float (*restrict effects)[MODES], Lanes *restrict peaks) {
    Lanes acceleration[MODES] = {0}, change[MODES] = {0}, dynamic[MODES];
    for (int step = 0; step < steps; step++) {
        for (int mode = 0; mode < MODES; mode++)
            for (int lane = 0; lane < LANES; lane++) {
                float c = terms[1][mode][lane] * change[mode][lane] - terms[0][mode][lane] * acceleration[mode][lane]
                        + terms[2][mode][lane] * kicks[step][mode];
                float a = acceleration[mode][lane] + c;
                change[mode][lane] = c;
                acceleration[mode][lane] = a;
                dynamic[mode][lane] =
                    terms[3][mode][lane] * a + terms[4][mode][lane] * c + terms[5][mode][lane] * rises[step][mode];
            }
        for (int row = 0; row < ROWS; row++) {
            const Lanes *modal = row < FIRST ? acceleration : dynamic;
            Lanes value;
            for (int lane = 0; lane < LANES; lane++) value[lane] = standing[step][row];
            for (int mode = 0; mode < MODES; mode++)
                for (int lane = 0; lane < LANES; lane++) value[lane] += effects[row][mode] * modal[mode][lane];
            for (int lane = 0; lane < LANES; lane++) peaks[row][lane] = fmaxf(peaks[row][lane], fabsf(value[lane]));
        }
    }
}
