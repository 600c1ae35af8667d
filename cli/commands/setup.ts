import type { Command } from 'commander';
import { addExamples } from '../options.ts';

export default function addSetup(program: Command): void {
  const command = program
    .command('setup')
    .description("get a CPU's compiler from Debian's packages, with sudo unless you are root")
    .argument('<cpu...>', 'a CPU that `tsfw doctor` lists; dtc for device trees; porffor for scripts')
    .action(async (names: string[]): Promise<void> => {
      process.exitCode = await (await import('../tools.ts')).setUp(names);
    });
  addExamples(command, 'tsfw setup rv32', 'tsfw setup microblazeel dtc');
}
