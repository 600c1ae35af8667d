// `tsfw/model`: all that a model of a part may touch, whether it is built in or a user's. docs/models.md is the guide.

export { hex } from './kernel/diagnostics.ts';
export type { DropReason } from './kernel/drop-reasons.ts';
export type { Survey } from './kernel/ownership.ts';
export type * from './model/core.ts';
export * from './model/helpers.ts';
export type * from './model/wires.ts';
export { type CsmaRules, IEEE_RULES, type SendOutcome } from './wires/csma.ts';
export type { Frame, Offer } from './wires/ethernet.ts';
export type { I2cSteps, I2cTransaction } from './wires/i2c.ts';
export { addressIn, castOf, hashBinOf, isAddressedTo, padded, withFcs, withoutFcs } from './wires/packet.ts';
export { isControl, pauseQuantaOf } from './wires/pause.ts';
export type { SpiDevice } from './wires/spi.ts';
