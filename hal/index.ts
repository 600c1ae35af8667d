// `tsfw/hal`: all that firmware may touch.

export { type BoardDescription, describeBoard } from './board.ts';
export { reorder16, reorder32 } from './byte-order.ts';
export * from './bytes.ts';
export { configuration } from './configuration.ts';
export { listenToConsole, readConsole, writeConsole } from './console.ts';
export type * from './contracts/alarm-clock.ts';
export * from './contracts/cpu-ports.ts';
export * from './contracts/ethernet-mac.ts';
export * from './contracts/fdb.ts';
export type * from './contracts/gate-scheduler.ts';
export type * from './contracts/gpio.ts';
export * from './contracts/i2c-bus.ts';
export type * from './contracts/mdio.ts';
export * from './contracts/port-queues.ts';
export type * from './contracts/ptp-clock.ts';
export type * from './contracts/serial-port.ts';
export type * from './contracts/spi-bus.ts';
export type * from './contracts/storage.ts';
export * from './contracts/switch.ts';
export type * from './contracts/temperature-sensor.ts';
export type * from './contracts/time-triggered.ts';
export type * from './contracts/watchdog.ts';
export { increment } from './counter.ts';
export { addToCrc32, crc32 } from './crc32.ts';
export { dmaMemory, syncForCpu, syncForDevice } from './dma.ts';
export * from './ethernet.ts';
export {
  afterEachInterrupt,
  attachInterrupt,
  detachInterrupt,
  interruptCounters,
  isPolled,
  polledLine,
  waitForEvent,
  withInterruptsOff,
} from './interrupts.ts';
export {
  addressOf,
  copyBytes,
  disableInterrupts,
  dmaBarrier,
  interruptEntry,
  isBigEndian,
  loadWord,
  read8,
  read16,
  read32,
  readAux,
  readCsr,
  readCycles,
  readDcr,
  readSpr,
  restoreInterrupts,
  storeWord,
  waitForInterrupt,
  write8,
  write16,
  write32,
  writeAux,
  writeCsr,
  writeDcr,
  writeSpr,
} from './intrinsics.ts';
export { foldSum, ipv4Address } from './ipv4.ts';
export { hasTimebase, type InterruptController, type Timebase, usePlatform } from './platform.ts';
export { RegisterBlock, type Word } from './register-block.ts';
export { bit, bits, type Field, type Register, readOnly, readWrite, writeOnly } from './registers.ts';
export { resetBoard, resetOnTrap } from './reset.ts';
export { DescriptorRing, Ring } from './ring.ts';
export { Status } from './status.ts';
export { nextEvent, Signal, sleep } from './tasks.ts';
export * from './time.ts';
export { idle, Timer } from './timers.ts';
export type { ByteOrder, f64, i32, i64, u8, u16, u32, u64 } from './types.ts';
