// `tsfw/config`: what `--config` gave this build, as plain data.

export { type Configuration, type PortConfiguration, portMask, takeConfiguration, vlanTable } from './configuration.ts';
