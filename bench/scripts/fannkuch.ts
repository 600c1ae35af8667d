import './noise.static.ts';

export { main } from '../kernels/fannkuch.ts';
