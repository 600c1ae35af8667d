// `tsfw/net`: the IPv4 host.

export { ipv4Address } from './addresses.ts';
export { NO_REPLY } from './counters.ts';
export { LinkMonitor } from './link.ts';
export { NetworkStack } from './stack.ts';
export { Reply } from './udp.ts';
