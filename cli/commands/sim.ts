import type { Command } from 'commander';
import { addCheckOptions, addExamples, CACHED_HELP, parseSeed } from '../options.ts';
import { parseJobs, parseSeeds, parseShard, type SimChoices } from '../sim-choices.ts';

export default function addSim(program: Command): void {
  const command = program
    .command('sim')
    .description('run a network of boards and hosts, and check what is expected of it')
    .argument('<scenario>', 'a scenario file, or a TSNKit folder')
    .option('--seed <number>', "override the scenario's seed", parseSeed)
    .option('--seeds <range>', 'run it once for each seed, such as 1..1000', parseSeeds)
    .option('--shard <n/count>', 'take only a share of the seeds, such as 2/8', parseShard)
    .option('--jobs <count>', 'processes to share the seeds among (default: one per core)', parseJobs)
    .option('--board <board>', 'use this board for every board of the scenario')
    .option('--cpu <cpu>', 'use this CPU on every board')
    .option('--cached', CACHED_HELP)
    .option('--best-effort', 'have every talker of a TSNKit network saturate its links as well')
    .option('--console', 'show what the boards print')
    .option('--report <file>', 'draw the run as one self-contained HTML page')
    .option('--stats <file>', 'write the result as JSON')
    .option('--junit <file>', 'write a JUnit XML test case for each seed')
    .action(async (scenario: string, choices: SimChoices): Promise<void> => {
      process.exitCode = await (await import('../sim.ts')).sim(scenario, choices);
    });
  addCheckOptions(command);
  addExamples(
    command,
    'tsfw sim network.yaml --report network.html',
    'tsfw sim tsnkit-output/ --best-effort',
    'tsfw sim faults.yaml --strict --seeds 1..1000 --shard 2/8 --junit results.xml',
  );
}
