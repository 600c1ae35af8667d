import { LinkMode } from '../../hal/contracts/ethernet-mac.ts';
import type { Machine } from '../kernel/machine.ts';
import { Jack } from './ethernet.ts';

/** Gives the board a port whose PHY nobody manages: it is strapped to negotiate 100 Mbit/s, full duplex. */
export function addFastEthernetPort(machine: Machine, port: number): Jack {
  const jack = new Jack(machine.clock);
  jack.setOffer({ modes: LinkMode.Full100, negotiates: true });
  machine.ports[port] = jack;
  return jack;
}
