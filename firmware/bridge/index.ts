// `tsfw/bridge`: the firmware of a switch, for an app of your own.

export type { SwitchBoard } from './board.ts';
export { Bridge, type BridgeOptions, type CommandName } from './bridge.ts';
