/* Forced on OpenZL's C files in place of its own cpu.h, which runs cpuid each time that a PivCo
 * kernel is picked. A virtual machine traps that. These read what the compiler's runtime saw once. */
#if defined(__x86_64__) && !defined(__ASSEMBLER__)
#define ZSTRONG_COMMON_CPU_H
typedef int ZL_cpuid_t;
#define ZL_cpuid() 0
#define ZL_cpuid_bmi2(unused) __builtin_cpu_supports("bmi2")
#define ZL_cpuid_avx2(unused) __builtin_cpu_supports("avx2")
#define ZL_cpuid_avx512f(unused) __builtin_cpu_supports("avx512f")
#define ZL_cpuid_avx512bw(unused) __builtin_cpu_supports("avx512bw")
#define ZL_cpuid_avx512vl(unused) __builtin_cpu_supports("avx512vl")
#define ZL_cpuid_avx512vbmi(unused) __builtin_cpu_supports("avx512vbmi")
#define ZL_cpuid_avx512vbmi2(unused) __builtin_cpu_supports("avx512vbmi2")
#endif
