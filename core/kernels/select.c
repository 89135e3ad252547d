#include "kernels.h"

extern const parni_kernels parni_kernels_portable, parni_kernels_avx2, parni_kernels_avx512;

const parni_kernels *parni_kernels_available(size_t index)
{
    const parni_kernels *sets[3];
    size_t count = 0;
#if defined(__x86_64__)
    bool has_avx2 = __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma") &&
                    __builtin_cpu_supports("popcnt");
    if (has_avx2 && __builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq"))
        sets[count++] = &parni_kernels_avx512;
    if (has_avx2)
        sets[count++] = &parni_kernels_avx2;
#endif
    sets[count++] = &parni_kernels_portable;
    return index < count ? sets[index] : NULL;
}

const char *parni_instruction_set(void)
{
    return parni_kernels_available(0)->name;
}
