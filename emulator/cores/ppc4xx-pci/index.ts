import * as R from '../../../firmware/drivers/ppc4xx-pci/registers.ts';
import { InputError } from '../../../support/input-error.ts';
import type { AccessSize, Device } from '../../kernel/bus.ts';
import { hex } from '../../kernel/diagnostics.ts';
import type { Machine } from '../../kernel/machine.ts';
import { RegisterFile } from '../../kernel/register-file.ts';
import type { Signal } from '../../kernel/signal.ts';
import { type Card, PciFunction } from './function.ts';

const { CFGADDR, CFGDATA, PMM0LA, PMM0MA, PMM0PCILA, PTM1MS, PTM1LA } = R;
const { COMMAND } = R.HEADER;

const CONFIG_BYTES = 8;
const LOCAL_BYTES = 0x40;
const BRIDGE: Card = { id: 0x027f1014, classAndRevision: 0x06800000 };

/** A card's view of the bus. A transfer returns false if it was aborted. */
export interface Slot {
  readonly line: Signal;
  readonly isMaster: () => boolean;
  readonly read: (address: number, into: Uint8Array) => boolean;
  readonly write: (address: number, bytes: Uint8Array) => boolean;
  /** Ends a transfer as if memory had refused it. */
  readonly abort: () => void;
}

export default class Ppc4xxPciModel {
  private readonly regs: RegisterFile;
  private readonly own: PciFunction;
  private readonly slots = new Map<number, PciFunction>();
  private readonly errorLine: Signal;

  constructor(
    private readonly machine: Machine,
    private readonly name: string,
    private readonly description: R.Ppc4xxPciDescription,
  ) {
    const regs = new RegisterFile(name, R, machine.diagnostics);
    this.regs = regs;
    this.errorLine = machine.irq(description.errorIrq);
    this.own = new PciFunction(name, BRIDGE, machine.diagnostics);
    this.own.regs.onWrite(COMMAND, () => this.driveErrorLine());
    this.slots.set(R.BRIDGE_SLOT, this.own);
    regs.onRead(CFGDATA, () => this.selected?.read(regs.get(CFGADDR.OFFSET) & ~3) ?? R.ABSENT);
    regs.onWrite(CFGDATA, (written) => this.selected?.write(regs.get(CFGADDR.OFFSET) & ~3, written));

    const window: Device = {
      read: (offset: number, size: AccessSize): number =>
        this.forward(offset, (device, at) => device.read(at, size)) ?? 2 ** (8 * size) - 1,
      write: (offset: number, size: AccessSize, value: number): void =>
        this.forward(offset, (device, at) => device.write(at, size, value)),
    };
    const local: Device = {
      read: (offset: number, size: AccessSize): number => regs.read(PMM0LA.offset + offset, size),
      write: (offset: number, size: AccessSize, value: number): void => regs.write(PMM0LA.offset + offset, size, value),
    };
    machine.bus.map(name, description.base, CONFIG_BYTES, regs, 'little');
    machine.bus.map(name, description.base + PMM0LA.offset, LOCAL_BYTES, local, 'little');
    machine.bus.map(`${name} memory`, description.windowBase, description.windowBytes, window, 'little');
    machine.faults.offer('power-cut', name, () => {
      regs.reset();
      for (const each of this.slots.values()) each.regs.reset();
      this.driveErrorLine();
    });
  }

  plug(name: string, slot: number, card: Card): Slot {
    const { machine, description } = this;
    const irq = description.slotIrqs[slot - 1];
    if (irq === undefined || this.slots.has(slot)) {
      throw new InputError(`Part "${name}" is in slot ${slot} of "${this.name}", which is taken or does not exist.`, {
        hint: `Choose a free one from 1 to ${description.slotIrqs.length}.`,
      });
    }
    const header = new PciFunction(name, card, machine.diagnostics);
    this.slots.set(slot, header);
    const abort = (): void => {
      header.regs.put(COMMAND.RECEIVED_TARGET_ABORT, true);
      this.own.regs.put(COMMAND.SIGNALED_TARGET_ABORT, true);
      this.driveErrorLine();
    };
    const transfer = (address: number, move: (local: number) => boolean): boolean => {
      const isOpen =
        this.regs.isSet(PTM1MS.ENABLE) && (address & this.regs.state(PTM1MS).value & PTM1MS.MASK.mask) === 0;
      if (isOpen && move(address + this.regs.state(PTM1LA).value)) return true;
      const why = isOpen ? 'which is not memory' : "which the bridge's PTM1 window does not cover";
      machine.diagnostics.violation(name, 'dma-unmapped', `DMA reached for ${hex(address)}, ${why}`);
      abort();
      return false;
    };
    return {
      line: machine.irq(irq),
      isMaster: (): boolean => header.regs.isSet(COMMAND.MASTER),
      read: (address: number, into: Uint8Array): boolean => transfer(address, (at) => machine.bus.dmaRead(at, into)),
      write: (address: number, bytes: Uint8Array): boolean =>
        transfer(address, (at) => machine.bus.dmaWrite(at, bytes)),
      abort,
    };
  }

  private get selected(): PciFunction | undefined {
    const { regs } = this;
    const isThere = regs.isSet(CFGADDR.ENABLE) && !regs.isSet(CFGADDR.BUS) && !regs.isSet(CFGADDR.FUNCTION);
    return isThere ? this.slots.get(regs.get(CFGADDR.SLOT)) : undefined;
  }

  private forward<T>(offset: number, access: (device: Device, offset: number) => T): T | undefined {
    const { regs } = this;
    const local = this.description.windowBase + offset;
    const mask = regs.state(PMM0MA).value & PMM0MA.MASK.mask;
    if (regs.isSet(PMM0MA.ENABLE) && ((local ^ regs.state(PMM0LA).value) & mask) === 0) {
      const address = ((regs.state(PMM0PCILA).value & mask) | (local & ~mask)) >>> 0;
      for (const each of this.slots.values()) {
        const at = each.offsetOf(address);
        if (at >= 0 && each.card.memory) return access(each.card.memory.device, at);
      }
    }
    const needs = 'that needs the PMM0 window, a BAR and COMMAND.MEMORY';
    this.machine.diagnostics.violation(this.name, 'master-abort', `no card answers at ${hex(local)}: ${needs}`);
    return undefined;
  }

  private driveErrorLine(): void {
    this.errorLine.set(this.own.regs.isSet(COMMAND.SIGNALED_TARGET_ABORT));
  }
}
