import type { Command } from 'commander';
import type { ConfChoices } from '../conf/conf.ts';
import { addExamples } from '../options.ts';

export default function addConf(program: Command): void {
  const conf = program
    .command('conf')
    .description("read and write a board's registers through its ConfSlave")
    .option('--udp <host[:port]>', 'reach it over UDP; the default port is 48879 (0xBEEF)')
    .option('--serial <device>', 'reach it over a serial device')
    .option('--baud <rate>', "the serial device's speed", '115200')
    .option('--timeout <duration>', 'how long to wait for each answer', '2s')
    .configureHelp({ showGlobalOptions: true });
  const add = (name: 'list' | 'read' | 'write' | 'play', description: string): Command => {
    const command = conf.command(name).description(description);
    return command.action(async (): Promise<void> => {
      process.exitCode = await (await import('../conf/conf.ts')).conf(
        name,
        command.processedArgs,
        conf.opts<ConfChoices>(),
      );
    });
  };
  add('list', 'list the cores in the discovery ROM').argument('[rom]', "the ROM's address", '0');
  add('read', 'read registers').argument('<address>').argument('[count]', 'how many consecutive registers', '1');
  add('write', 'write a register').argument('<address>').argument('<value>');
  add('play', 'send the commands in a file, and print the answers').argument('<file>');
  addExamples(
    conf,
    'tsfw conf list --udp 192.0.2.2',
    'tsfw conf write 0x50000000 0x40000001 --serial /dev/ttyUSB1',
    'tsfw conf play setup.txt --udp 192.0.2.2',
  );
}
