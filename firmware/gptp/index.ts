// `tsfw/gptp`: IEEE 802.1AS, for a bridge or an end station.

export { GptpCommand } from './command.ts';
export { Gptp, type GptpOptions, timestampsOf } from './gptp.ts';
export { IntervalRequest } from './interval.ts';
export { MEAN_LINK_DELAY_THRESH_NS } from './peer-delay.ts';
