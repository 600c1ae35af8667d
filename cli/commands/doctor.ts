import type { Command } from 'commander';
import { addExamples } from '../options.ts';

export default function addDoctor(program: Command): void {
  const command = program
    .command('doctor')
    .description('show which compilers are found, and how to get the others')
    .action(async (): Promise<void> => {
      await (await import('../tools.ts')).doctor();
    });
  addExamples(command, 'tsfw doctor');
}
