import { ADDRESS_BYTES, isFullDuplex } from 'tsfw/hal';
import { type Core, castOf, type Frame, IEEE_RULES, isAddressedTo, padded, type Registers, withFcs } from 'tsfw/model';
import * as R from '../../../firmware/drivers/axi-ethernetlite/registers.ts';

const { TX_LENGTH, TX_CONTROL, RX_CONTROL, GIE } = R;
const { MDIO_ADDRESS, MDIO_WRITE, MDIO_READ, MDIO_CONTROL } = R.MDIO;
const WINDOW_BYTES = 0x2000;
/** The registers take the rest of each buffer's addresses. */
const VISIBLE_BYTES = 0x7e0;
const RESET_ADDRESS = [0x00, 0x00, 0x5e, 0x00, 0xfa, 0xce];
const MDC_HZ = 2_500_000;

export default function axiEthernetLite(core: Core, description: R.AxiEthernetLiteDescription): void {
  const { base, phy, mdio = true, duplex = 'full' } = description;
  const regs = core.mapRegisters(mdio ? { ...R, ...R.MDIO } : R, { size: WINDOW_BYTES });
  const mapBuffers = (role: string, first: number, hasPong = false, onWrite = (_: number): void => {}): Uint8Array[] =>
    (hasPong ? ['ping', 'pong'] : ['ping']).map((name, index) =>
      core.mapMemory({
        name: `the ${role} ${name} buffer`,
        base: base + first + index * R.BUFFER_STRIDE,
        size: VISIBLE_BYTES,
        accessBytes: [4],
        onAccess: (_, isWrite) => isWrite && onWrite(index),
      }),
    );
  const outgoing = mapBuffers('transmit', R.TX_BUFFER, description.txPingPong, (buffer) => {
    if (isBusy(buffer)) core.violation('buffer-in-use', 'a transmit buffer was written while its BUSY bit was set');
  });
  const incoming = mapBuffers('receive', R.RX_BUFFER, description.rxPingPong);

  let address = RESET_ADDRESS;
  let sendTurn = 0;
  let receiveTurn = 0;
  /** Since when a receive buffer has been free. The core looks as a frame begins. */
  let readySinceNs = 0;
  const isBusy = (buffer: number): boolean => regs.isSet(TX_CONTROL.BUSY, buffer);
  const isFull = (buffer: number): boolean => regs.isSet(RX_CONTROL.FULL, buffer);
  const line = core.interrupt(description.irq);
  const interrupt = (isEnabled: boolean): void => {
    if (isEnabled && regs.isSet(GIE.ENABLE)) line.pulse();
  };

  const wire = core.ethernet({
    phy,
    dropReasons: ['bad-fcs', 'filtered', 'no-buffer', 'overwritten'],
    receive,
    onReady: sendNext,
    csmaRules: () => (duplex === 'half' ? IEEE_RULES : null),
  });

  /** No length is checked. A long frame wraps round in its buffer, and a bad one leaves its bytes there. */
  function receive({ bytes, corrupt, startNs }: Frame): void {
    if (castOf(bytes) !== 'broadcast' && !isAddressedTo(bytes, address)) {
      wire.drop('filtered', bytes);
    } else if (readySinceNs > startNs) {
      wire.drop('no-buffer', bytes);
    } else {
      if (isFull(receiveTurn)) {
        core.violation('freed-out-of-turn', 'the newer receive buffer was freed first, so the older was overwritten');
        wire.drop('overwritten', null);
      }
      const whole = withFcs(bytes, corrupt);
      for (let at = 0; at < whole.length; at += R.BUFFER_STRIDE) {
        incoming[receiveTurn].set(whole.subarray(at, at + VISIBLE_BYTES));
      }
      if (corrupt) wire.drop('bad-fcs', bytes);
      else deliver();
    }
  }

  function deliver(): void {
    regs.put(RX_CONTROL.FULL, true, receiveTurn);
    receiveTurn = (receiveTurn + 1) % incoming.length;
    noteReadiness();
    interrupt(regs.isSet(RX_CONTROL.INTERRUPT_ENABLE));
  }

  function noteReadiness(): void {
    const hasRoom = incoming.some((_, buffer) => !isFull(buffer));
    readySinceNs = hasRoom ? Math.min(readySinceNs, core.nowNs) : Number.POSITIVE_INFINITY;
  }

  /** A lone buffer is taken whatever its turn. */
  function sendNext(): void {
    if (wire.isSending) return;
    const buffer = [sendTurn, sendTurn ^ 1].find(isBusy);
    if (buffer === undefined) return;
    const length = regs.get(TX_LENGTH.BYTES, buffer);
    const done = (): void => {
      regs.put(TX_CONTROL.BUSY, false, buffer);
      regs.put(TX_CONTROL.PROGRAM, false, buffer);
      sendTurn = buffer ^ 1;
      interrupt(regs.isSet(TX_CONTROL.INTERRUPT_ENABLE));
    };
    if (regs.isSet(TX_CONTROL.PROGRAM, buffer)) {
      address = [...outgoing[buffer].subarray(0, ADDRESS_BYTES)];
      wire.skip(done);
    } else if (length === 0 || length > VISIBLE_BYTES) {
      core.violation('bad-length', `TX_LENGTH is ${length}, not 1 to ${VISIBLE_BYTES}`);
      wire.skip(done);
    } else {
      if (wire.byteNs > 0 && isFullDuplex(wire.link) !== (duplex === 'full')) {
        core.violation('duplex-mismatch', `the core is built for ${duplex} duplex, and the link is not`);
      }
      wire.send(padded(outgoing[buffer].subarray(0, length)), done);
    }
  }

  regs.onWrite(TX_CONTROL, (written, previous, buffer) => {
    if (buffer >= outgoing.length) {
      regs.putWord(TX_CONTROL, 0, buffer);
      if (TX_CONTROL.BUSY.isSet(written)) core.violation('no-pong-buffer', 'the core has one transmit buffer');
    } else if (TX_CONTROL.BUSY.isSet(previous)) {
      regs.put(TX_CONTROL.BUSY, true, buffer);
      core.violation('buffer-in-use', 'TX_CONTROL was written while its BUSY bit was set');
    }
    if (TX_CONTROL.LOOPBACK.isSet(written)) core.unmodelled('internal loopback');
    sendNext();
  });
  regs.onWrite(TX_LENGTH, (_written, _previous, buffer) => {
    if (isBusy(buffer)) core.violation('buffer-in-use', 'TX_LENGTH was written while its BUSY bit was set');
  });
  regs.onWrite(RX_CONTROL, (_written, _previous, buffer) => {
    if (buffer >= incoming.length) regs.putWord(RX_CONTROL, 0, buffer);
    noteReadiness();
  });

  const resetMdio = mdio ? attachMdio(core, regs, phy) : null;
  core.onReset(() => {
    wire.reset();
    resetMdio?.();
    regs.reset();
    address = RESET_ADDRESS;
    sendTurn = receiveTurn = 0;
    readySinceNs = core.nowNs;
  });
}

/** Returns its reset. */
function attachMdio(core: Core, regs: Registers, phy: string): () => void {
  const master = core.mdio(phy);
  const checkIdle = (): void => {
    if (master.isBusy) core.violation('mdio-busy', 'an MDIO register was written during a transfer');
  };
  regs.onWrite(MDIO_ADDRESS, checkIdle);
  regs.onWrite(MDIO_WRITE, checkIdle);
  regs.onWrite(MDIO_CONTROL, (written) => {
    checkIdle();
    if (!MDIO_CONTROL.BUSY.isSet(written) || !MDIO_CONTROL.ENABLE.isSet(written)) return;
    const isRead = regs.isSet(MDIO_ADDRESS.READ);
    const frame = {
      address: regs.get(MDIO_ADDRESS.PHY),
      register: regs.get(MDIO_ADDRESS.REGISTER),
      value: isRead ? undefined : regs.get(MDIO_WRITE.DATA),
      mdcHz: MDC_HZ,
    };
    master.transfer(frame, (value) => {
      if (isRead) regs.put(MDIO_READ.DATA, value);
      regs.put(MDIO_CONTROL.BUSY, false);
    });
  });
  return () => master.reset();
}
