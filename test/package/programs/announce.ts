import { mac, phy } from 'tsfw/boards/ml605';
import { delayMicros, LinkMode, sleepMicros } from 'tsfw/hal';

const address = new Uint8Array([2, 0, 0, 0, 0, 1]);

export function main(): number {
  mac.start(address);
  phy.start(mac.abilities);
  let mode = phy.poll();
  for (; mode === LinkMode.Down; mode = phy.poll()) sleepMicros(20_000);
  mac.setLink(mode);
  const frame = mac.reserve();
  if (frame === null) return 1;
  frame.fill(0xff, 0, 60);
  mac.commit(60);
  delayMicros(100);
  return mac.readCounters().sent === 1 ? 0 : 2;
}
