// What a configuration's `ip link`, `bridge link` and `lldpcli` lines say of the bridge as a whole. Build time only.

import type { ParameterValues } from './rstp/settings.ts';

export interface BridgeDevice {
  /** Such as `02:00:00:00:00:01`. It names the bridge in RSTP and LLDP, and is that of the switch's own IP host. */
  readonly address?: string;
  readonly spanningTree?: {
    /** The line that turned it on, if it is on. */
    readonly askedAt?: string;
    readonly bridge: ParameterValues;
    /** By the port's number. */
    readonly ports: Readonly<Record<number, ParameterValues>>;
  };
  readonly lldp?: {
    /** The last line that needs it, unless it was turned off. */
    readonly askedAt?: string;
    readonly isOn?: boolean;
    readonly systemName?: string;
    readonly intervalSeconds?: number;
  };
}
