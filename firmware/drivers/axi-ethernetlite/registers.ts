// AMD's AXI Ethernet Lite, and the XPS and OPB cores before it. Every access is a whole word, in the buffers too.

import { bit, bits, type i32, readOnly, readWrite, type u32 } from 'tsfw/hal';

export interface AxiEthernetLiteDescription {
  readonly base: u32;
  /** The line pulses, so it belongs on an input that senses edges. */
  readonly irq?: i32;
  /** For the model: the name of its PHY or fixed link. */
  readonly phy: string;
  /** C_TX_PING_PONG and C_RX_PING_PONG: a second buffer. */
  readonly txPingPong?: boolean;
  readonly rxPingPong?: boolean;
  /** C_INCLUDE_MDIO. It is there by default. */
  readonly mdio?: boolean;
  /** C_DUPLEX. The default is full. */
  readonly duplex?: 'full' | 'half';
}

export const TX_BUFFER = 0x0000;
export const RX_BUFFER = 0x1000;
/** From a ping buffer, or one of its registers, to the pong buffer's. */
export const BUFFER_STRIDE = 0x800;
const PING_AND_PONG = { count: 2, stride: BUFFER_STRIDE };

export const TX_LENGTH = readWrite(0x07f4, { BYTES: bits(15, 0) }, PING_AND_PONG);
export const GIE = readWrite(0x07f8, { ENABLE: bit(31) });
/** With PROGRAM, BUSY takes the buffer as the station's address. The ping buffer's INTERRUPT_ENABLE serves both. */
export const TX_CONTROL = readWrite(
  0x07fc,
  { BUSY: bit(0), PROGRAM: bit(1), INTERRUPT_ENABLE: bit(3), LOOPBACK: bit(4), SOFTWARE_FLAG: bit(31) },
  PING_AND_PONG,
);
/** Writing 0 to FULL frees the buffer. */
export const RX_CONTROL = readWrite(0x17fc, { FULL: bit(0), INTERRUPT_ENABLE: bit(3) }, PING_AND_PONG);

export const MDIO = {
  MDIO_ADDRESS: readWrite(0x07e4, { REGISTER: bits(4, 0), PHY: bits(9, 5), READ: bit(10) }),
  MDIO_WRITE: readWrite(0x07e8, { DATA: bits(15, 0) }),
  MDIO_READ: readOnly(0x07ec, { DATA: bits(15, 0) }),
  MDIO_CONTROL: readWrite(0x07f0, { BUSY: bit(0), ENABLE: bit(3) }),
};
