import type { Command } from 'commander';
import { addExamples, parseSeed } from '../options.ts';
import type { SimChoices } from '../sim.ts';

export default function addSim(program: Command): void {
  const command = program
    .command('sim')
    .description('run a network of boards and hosts, and check what is expected of it')
    .argument('<scenario>', 'a scenario file, or a TSNKit folder')
    .option('--seed <number>', "in place of the scenario's own", parseSeed)
    .option('--best-effort', 'have every talker of a TSNKit network saturate its links as well')
    .option('--console', 'show what the boards print')
    .option('--report <file>', 'draw the run as one self-contained HTML page')
    .option('--stats <file>', 'write the result as JSON')
    .action(async (scenario: string, choices: SimChoices): Promise<void> => {
      process.exitCode = await (await import('../sim.ts')).sim(scenario, choices);
    });
  addExamples(command, 'tsfw sim network.yaml --report network.html', 'tsfw sim tsnkit-output/ --best-effort');
}
