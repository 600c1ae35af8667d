// Byte order belongs to the bus, so one model serves both.
export { default } from '../microblaze/index.ts';
