import { Status, type Storage, type SwitchFdb } from 'tsfw/hal';
import { succeeded } from '../shell/print.ts';
import type { Command } from '../shell/shell.ts';
import type { Words } from '../shell/words.ts';
import { RecordStore } from '../storage/record-store.ts';
import type { SavedProtocols } from './saved-protocols.ts';
import { type Addresses, PROTOCOLS_VERSION, SETTINGS_VERSION, Settings } from './settings.ts';
import type { Tables } from './tables.ts';

const SLOT_BYTES = 1024;

/** Brings the settings back at start-up, and is the shell's `save`. */
export class SavedSettings implements Command {
  readonly name = 'save';
  readonly help = [
    'save                                 keep the addresses, VLANs and static entries in the EEPROM',
    'save erase                           go back to the defaults at the next start',
  ];
  private readonly store: RecordStore;
  private readonly settings: Settings;

  /** The defaults are `tables`, and what `addresses` hold at build time. */
  constructor(
    eeprom: Storage,
    private readonly addresses: Addresses,
    private readonly fdb: SwitchFdb,
    private readonly tables: Tables,
    private readonly protocols: SavedProtocols,
  ) {
    this.store = new RecordStore(eeprom, SLOT_BYTES);
    this.settings = new Settings(this.store.capacity);
  }

  /** Puts the saved settings in force, or else the defaults, and says which. Only the switch can make it fail. */
  restore(): Status {
    return this.restoreSaved() ? Status.Ok : this.tables.load();
  }

  run(words: Words): void {
    const { settings, store, protocols } = this;
    const erases = words.take('erase');
    if (!words.finish()) return;
    if (erases) {
      if (succeeded(store.erase())) console.log('erased');
      return;
    }
    const status = settings.capture(this.addresses, this.fdb, this.tables);
    const version = protocols.isEmpty ? SETTINGS_VERSION : PROTOCOLS_VERSION;
    const length = protocols.isEmpty ? settings.length : protocols.capture(settings.bytes, settings.length);
    if (status === Status.Full || length > store.capacity)
      console.log(`error: the settings take more than the ${store.capacity} bytes of a record`);
    else if (succeeded(status) && succeeded(store.save(version, settings.bytes, length))) console.log('saved');
  }

  private restoreSaved(): boolean {
    const { settings, store, protocols } = this;
    const status = store.load(settings.bytes);
    if (status === Status.Empty) return useDefaults('the EEPROM is blank');
    if (status === Status.Corrupt) return useDefaults('the EEPROM is corrupt');
    if (status !== Status.Ok) return useDefaults('the EEPROM cannot be read');
    const hasProtocols = store.version === PROTOCOLS_VERSION;
    if (store.version !== SETTINGS_VERSION && !hasProtocols)
      return useDefaults('the EEPROM holds a version that this firmware does not know');
    const isSound = hasProtocols
      ? protocols.isSound(settings.bytes, settings.length, store.length) && settings.isSound(settings.length)
      : settings.isSound(store.length);
    if (!isSound || settings.applyTables(this.fdb, this.tables) !== Status.Ok) {
      return useDefaults('the EEPROM holds settings that this switch cannot have');
    }
    settings.applyAddresses(this.addresses);
    if (hasProtocols) protocols.apply(settings.bytes, settings.length);
    if (store.foundDamage) console.log('settings: one of the two copies is damaged, perhaps the newer');
    console.log('settings: loaded from the EEPROM, in place of the defaults and any --config');
    return true;
  }
}

function useDefaults(reason: string): boolean {
  console.log(`settings: ${reason}; using the defaults`);
  return false;
}
