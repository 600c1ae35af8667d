// The TSN switch's drivers, called directly, with a station on each port. All frames go out by port 1.

import { board } from '../../boards/tsn-switch.ts';
import { Phy } from '../../firmware/drivers/phy/driver.ts';
import { TsnSwitch } from '../../firmware/drivers/tsn-switch/driver.ts';
import { XilinxIntc } from '../../firmware/drivers/xilinx-intc/driver.ts';
import { LinkMode } from '../../hal/index.ts';
import { sourceBoard } from '../support/source-board.ts';
import { frameOf, mac, plugStations } from '../support/stations.ts';

export const US = 1000;
/** The links are up by then. */
export const T0 = 200_000_000;
const TARGET = '02:00:00:00:00:01';

/** `entries` are `[gates, intervalNs]`. */
export function scheduleOf(entries, { base = 0, cycle, extension = 0 } = {}) {
  return {
    baseTimeNs: BigInt(base),
    cycleTimeNs: cycle ?? entries.reduce((sum, [, ns]) => sum + ns, 0),
    cycleExtensionNs: extension,
    entryCount: entries.length,
    gates: Uint8Array.from(entries, ([gates]) => gates),
    intervalsNs: Uint32Array.from(entries, ([, ns]) => ns),
  };
}

export async function openBench({ ppm = 0, mode = LinkMode.Full1000 } = {}) {
  const bridge = new TsnSwitch(board.parts.bridge);
  const platform = { interrupts: new XilinxIntc(board.parts.intc), timebase: bridge.timer, console: bridge.stdioFifo };
  const { machine } = await sourceBoard(board, platform, { ppm });
  const { clock } = machine;
  const stations = plugStations(machine);
  const drops = [];
  machine.probes.onDrop = (_port, reason, bytes) => drops.push({ reason, id: idOf(bytes) });
  bridge.fdb.start();
  bridge.fdb.setVlan(1, 0xf, 0);
  bridge.fdb.add(mac(TARGET), 1, 0b10);
  bridge.ports.forEach((port, address) => {
    const own = address === 1 ? mode : LinkMode.Full1000;
    new Phy(bridge.mdio, { address }).start(own);
    port.setPriorityMap(0x76543210);
    port.prepare(own);
    port.enable();
  });
  clock.advanceTo(T0 - 1000 * US);

  let sent = 0;
  const port = bridge.ports[1];
  return {
    machine,
    bridge,
    port,
    drops,
    load: (...schedule) => port.gates.setSchedule(scheduleOf(...schedule)),
    /** Times count from `T0`, and `wireNs` is what the frame takes of a gigabit link. Returns the frame's id. */
    send(ns, queue, wireNs, from = 0) {
      const id = sent++;
      const bytes = frameOf({ to: TARGET, tag: (queue << 13) | 1, length: wireNs / 8 - 24, payload: [id >> 8, id] });
      clock.at(T0 + ns, () => stations[from].jack.send(bytes));
      return id;
    },
    /** Returns all that port 1 has sent. */
    run(ns) {
      clock.advanceTo(T0 + ns);
      return stations[1].heard.map(({ bytes, startNs, endNs }) => ({
        id: idOf(bytes),
        queue: bytes[14] >> 5,
        start: startNs - T0,
        end: endNs - T0,
      }));
    },
    starts(ns) {
      return this.run(ns).map(({ start }) => start);
    },
  };
}

function idOf(bytes) {
  return (bytes[18] << 8) | bytes[19];
}
