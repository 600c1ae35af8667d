// What a user can set of the spanning tree, with the ranges and defaults of Linux's bridge.

import { getU16BE, type i32, setU16BE } from 'tsfw/hal';

/** Whether a port is taken to have no bridge behind it. Any BPDU proves otherwise. */
export enum Edge {
  /** AutoEdge: once its proposal has had no answer for 3 s. */
  Auto = 0,
  /** AdminEdge: from the moment that its link is up. */
  On = 1,
  Off = 2,
}

/** In the order of `Edge`. */
export const EDGE_NAMES = ['auto', 'on', 'off'] as const;

/** An option of `ip link` or `bridge link`. */
export interface Parameter {
  readonly name: string;
  /** Its place among the settings of the bridge, or of a port. */
  readonly index: i32;
  readonly min: i32;
  readonly max: i32;
  readonly initial: i32;
}

/** Linux has 1 for its own STP and 2 for a daemon's. Here both mean RSTP. */
export const STP_STATE: Parameter = { name: 'stp_state', index: 0, min: 0, max: 2, initial: 0 };
export const BRIDGE_PRIORITY: Parameter = { name: 'priority', index: 1, min: 0, max: 0xffff, initial: 0x8000 };
/** The three times count hundredths of a second. */
export const MAX_AGE: Parameter = { name: 'max_age', index: 2, min: 600, max: 4000, initial: 2000 };
export const HELLO_TIME: Parameter = { name: 'hello_time', index: 3, min: 100, max: 1000, initial: 200 };
export const FORWARD_DELAY: Parameter = { name: 'forward_delay', index: 4, min: 200, max: 3000, initial: 1500 };
export const BRIDGE_PARAMETERS = [STP_STATE, BRIDGE_PRIORITY, MAX_AGE, HELLO_TIME, FORWARD_DELAY];

export const PORT_PRIORITY: Parameter = { name: 'priority', index: 0, min: 0, max: 63, initial: 32 };
/** Until it is set, the cost follows the link's speed. */
export const COST: Parameter = { name: 'cost', index: 1, min: 1, max: 0xffff, initial: 0 };
export const EDGE: Parameter = { name: 'edge', index: 2, min: Edge.Auto, max: Edge.Off, initial: Edge.Auto };
export const PORT_PARAMETERS = [PORT_PRIORITY, COST, EDGE];

/** In place of a port's number. */
export const BRIDGE = -1;
export const TICKS_PER_SECOND = 100;

/** A configuration's values, by the names of the parameters. Those that it leaves out keep their defaults. */
export type ParameterValues = Readonly<Record<string, number>>;

export function parametersOf(port: i32): readonly Parameter[] {
  return port === BRIDGE ? BRIDGE_PARAMETERS : PORT_PARAMETERS;
}

/** Two bytes for each parameter, as they are saved: the bridge's, and then each port's. */
export class TreeSettings {
  readonly bytes: Uint8Array;
  readonly portCount: i32;

  /** `valuesOf` is asked for `BRIDGE` and for each port. */
  constructor(portCount: i32, valuesOf: (port: i32) => ParameterValues | undefined = () => undefined) {
    this.bytes = new Uint8Array(offsetOf(portCount, PORT_PARAMETERS[0]));
    this.portCount = portCount;
    for (let port = BRIDGE; port < portCount; port++) {
      for (const each of parametersOf(port)) this.set(port, each, valuesOf(port)?.[each.name] ?? each.initial);
    }
  }

  get isOn(): boolean {
    return this.get(BRIDGE, STP_STATE) !== 0;
  }

  get(port: i32, parameter: Parameter): i32 {
    return getU16BE(this.bytes, offsetOf(port, parameter));
  }

  set(port: i32, parameter: Parameter, value: i32): void {
    setU16BE(this.bytes, offsetOf(port, parameter), value & 0xffff);
  }

  /** One of the bridge's times, rounded up, since RSTP's timers count whole seconds. */
  seconds(parameter: Parameter): i32 {
    return Math.ceil(this.get(BRIDGE, parameter) / TICKS_PER_SECOND);
  }

  /** Whether bytes from outside hold only values that could have been set. */
  get isSound(): boolean {
    for (let port = BRIDGE; port < this.portCount; port++) {
      for (const each of parametersOf(port)) {
        const value = this.get(port, each);
        if (value !== each.initial && (value < each.min || value > each.max)) return false;
      }
    }
    return true;
  }
}

function offsetOf(port: i32, { index }: Parameter): i32 {
  return 2 * (port === BRIDGE ? index : BRIDGE_PARAMETERS.length + port * PORT_PARAMETERS.length + index);
}
