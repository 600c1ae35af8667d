import {
  ConfError,
  type ConfMessage,
  formatMessage,
  parseMessage,
  RESPONSES,
} from '../../emulator/cores/conf-slave/protocol.ts';
import { formatDuration } from '../../support/duration.ts';
import type { Link, Listener } from './links.ts';

const ANSWERS: Readonly<Record<string, string>> = { CC: 'CR', RC: 'RR', WC: 'WR' };

const EXPLANATIONS: Readonly<Record<number, string>> = {
  [ConfError.Checksum]: 'the command arrived with a wrong checksum',
  [ConfError.UnknownCommand]: 'the command was not understood',
  [ConfError.Read]: 'the core there refuses the read',
  [ConfError.Write]: 'the core there refuses the write',
  [ConfError.Timeout]: 'no core answers at that address',
};

/** The board refused a command, or did not answer. */
export class ConfFailure extends Error {}

/** Sends one command at a time. It never repeats one, because even a read may have a side effect. */
export class ConfClient implements Listener {
  onLine: (line: string) => void = () => {};
  onFault: (cause: string) => void = () => {};
  private link: Link | null = null;

  constructor(private readonly timeoutNs: number) {}

  async connect(link: Link): Promise<void> {
    this.link = link;
    await this.ask({ code: 'CC', fields: [] }).catch((error) => {
      // A partial line left on the link spoils the first command. That command ends the line, so a retry works.
      if (error.cause === undefined) throw error;
      return this.ask({ code: 'CC', fields: [] });
    });
  }

  close(): void {
    this.link?.close();
  }

  async read(address: number): Promise<number> {
    return (await this.ask({ code: 'RC', fields: [address] })).fields[1];
  }

  ask(command: ConfMessage, place?: string): Promise<ConfMessage> {
    const link = this.link as Link;
    const text = formatMessage(command);
    let timer: NodeJS.Timeout;
    return new Promise<ConfMessage>((resolve, reject) => {
      const fail = (why: string, cause?: ConfError): void =>
        reject(new ConfFailure(`${place ?? link.name}  ${text.trim()} failed: ${why}.`, { cause }));
      let silence = `no answer came in ${formatDuration(this.timeoutNs)}`;
      timer = setTimeout(() => fail(silence), this.timeoutNs / 1e6);
      this.onFault = fail;
      this.onLine = (line: string): void => {
        const answer = parseMessage(line, RESPONSES);
        if (typeof answer === 'number') {
          silence = 'the answer was garbled';
        } else if (answer.code === 'ER') {
          const [error] = answer.fields;
          fail(`${EXPLANATIONS[error] ?? 'the board refused it'} (error ${error})`, error);
        } else if (answer.code === ANSWERS[command.code] && answer.fields[0] === command.fields[0]) {
          resolve(answer);
        }
      };
      link.send(text);
    }).finally(() => clearTimeout(timer));
  }
}
