// Ends each of its lives in another way. It counts them in the EEPROM, which a reset does not reach.

import { boardReset, eeprom, header, leds, sensor, watchdog } from 'tsfw/board';
import { copyBytes, type i32, resetBoard, resetOnTrap, sleepMicros } from 'tsfw/hal';

const count = new Uint8Array(1);
let fresh: i32 = 7;

export function main(): i32 {
  eeprom.read(0, count, 1);
  count[0]++;
  eeprom.write(0, count, 1);
  const life = count[0];
  sensor.measure();
  console.log(`life ${life}: ${watchdog.causedLastReset()} ${fresh++} ${header.read()} ${sensor.millidegrees}`);
  header.write(0xff);
  header.setOutputs(0x0f);
  leds.write(life + 1);
  if (life === 0) resetBoard(boardReset);
  if (life === 1 || life === 2) watchdog.start();
  if (life === 1) sleepMicros(1_000_000);
  if (life === 3) resetOnTrap(boardReset);
  if (life === 4) resetBoard(watchdog);
  if (life < 5) copyBytes(count, 0, count, life, 1);
  return life;
}
