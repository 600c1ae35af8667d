export { withQemu } from '../../scripts/qemu.ts';
