// Makes the kernels' source of noise static, as it owns DMA memory. Each call of it crosses from the script.
import '../kernels/noise.ts';
