// `tsfw/net`: the IPv4 host.

export { ipv4Address } from 'tsfw/hal';
export { NO_REPLY } from './counters.ts';
export { LinkMonitor } from './link.ts';
export { NetworkStack } from './stack.ts';
export { Reply } from './udp.ts';
