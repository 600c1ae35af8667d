import './noise.static.ts';

export { main } from '../kernels/crc.ts';
