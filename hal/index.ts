// `tsfw/hal`: all that firmware may touch.

export { type BoardDescription, describeBoard } from './board.ts';
export { reorder16, reorder32 } from './byte-order.ts';
export * from './bytes.ts';
export { configuration } from './configuration.ts';
export * from './console.ts';
export * from './contracts/ethernet-mac.ts';
export * from './contracts/fdb.ts';
export * from './contracts/gate-scheduler.ts';
export type { Gpio, GpioDescription } from './contracts/gpio.ts';
export * from './contracts/i2c-bus.ts';
export * from './contracts/mdio.ts';
export * from './contracts/ptp-clock.ts';
export * from './contracts/serial-port.ts';
export * from './contracts/spi-bus.ts';
export type { BoardReset, Watchdog } from './contracts/watchdog.ts';
export { increment } from './counter.ts';
export { crc32 } from './crc32.ts';
export { dmaMemory, syncForCpu, syncForDevice } from './dma.ts';
export {
  ADDRESS_BYTES,
  EtherType,
  FCS_BYTES,
  GAP_BYTES,
  HEADER_BYTES,
  MAX_FRAME_BYTES,
  MIN_FRAME_BYTES,
  macAddress,
  PREAMBLE_BYTES,
  TAG_BYTES,
  TYPE_OFFSET,
} from './ethernet.ts';
export {
  afterEachInterrupt,
  attachInterrupt,
  detachInterrupt,
  interruptCounters,
  isPolled,
  polledLine,
  waitForEvent,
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
export * from './time.ts';
export { idle, Timer } from './timers.ts';
export type * from './types.ts';
