# Shared by postBuild and start, because compiled code is reused only under the same settings.

export SAOMNB_CACHE="$HOME/.cache/saomnb"

# The image is built on one machine and run on others. x86-64-v3 (AVX2 and FMA) is common to cloud machines.
if grep -qw avx2 /proc/cpuinfo && grep -qw fma /proc/cpuinfo; then
    export NUMBA_CPU_NAME=x86-64-v3 NUMBA_CPU_FEATURES=""
fi

# Binder shows the host's cores but grants about one, and each thread takes memory.
export OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1
