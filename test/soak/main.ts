import { randomInt } from 'node:crypto';
import { cpus } from 'node:os';
import { Command } from 'commander';
import { wholeNumber } from '../../src/cli/commands/input/arguments.js';
import { failuresOf, reportOf } from './report.js';
import { type Rig, startRig } from './rig.js';
import { soak } from './soak.js';

const {
  seed = randomInt(1_000_000),
  faults,
  keep,
} = new Command('npm run soak --')
  .description('Kills, freezes and cuts off Postrider and its engines under load, and checks the guarantee.')
  .option('--seed <number>', 'decides the faults, the events and the failures (default: any)', wholeNumber(0))
  .option('--faults <count>', 'how many kills and freezes; cuts come on top', wholeNumber(0, 10_000), 20)
  .option('--keep', 'keep the logs and the evidence of a run that passes too', false)
  .parse()
  .opts<{ seed?: number; faults: number; keep: boolean }>();

const interruption = new AbortController();
const { signal } = interruption;
// The engines are not in the terminal's process group, and one may be frozen.
for (const name of ['SIGINT', 'SIGTERM', 'SIGHUP']) process.on(name, () => interruption.abort());

console.log(`Seed ${seed}, on ${cpus().length} × ${cpus()[0]?.model}`);
let rig: Rig | undefined;
let failures: unknown[];
try {
  rig = await startRig(signal);
  const outcome = await soak(rig, { seed, faults, signal });
  console.log(`\n${reportOf(outcome)}\n`);
  failures = failuresOf(outcome);
} catch (error) {
  failures = [error];
}
const keepFolder = keep || (failures.length > 0 && !signal.aborted);
await rig?.close({ keepFolder });
if (rig && keepFolder) console.log(`The logs and the evidence are in ${rig.logsDir}`);

if (signal.aborted) {
  console.error('Interrupted.');
  process.exitCode = 130;
} else if (failures.length > 0) {
  for (const failure of failures) console.error(failure);
  console.error(`\nThe soak has failed. For the same faults: npm run soak -- --seed ${seed} --faults ${faults}`);
  process.exitCode = 1;
} else {
  console.log('The guarantee has held.');
}
