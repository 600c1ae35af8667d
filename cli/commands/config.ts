import type { Command } from 'commander';
import { addExamples } from '../options.ts';

export default function addConfig(program: Command): void {
  const command = program
    .command('config')
    .description('check configuration files, and print their settings as JSON')
    .argument('<file...>', 'tc and bridge lines, 802.1Q YANG data, an RT-Bridge file or a TSNKit folder')
    .action(async (paths: string[]): Promise<void> => {
      (await import('../config.ts')).printConfiguration(paths);
    });
  addExamples(command, 'tsfw config taprio.sh vlans.sh', 'tsfw config qbv.xml', 'tsfw config tsnkit-output/');
}
