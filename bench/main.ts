// Measures the built Postrider beside two baselines, on engines of its own. Progress goes to stderr, the report to stdout.
import { once } from 'node:events';
import { mkdir, writeFile } from 'node:fs/promises';
import { dirname, resolve } from 'node:path';
import { Argument, Command, Option } from 'commander';
import { messageOf } from '../src/domain/errors.js';
import { startEngines } from './engines.js';
import { progress } from './measure.js';
import { report } from './report.js';
import { Results, type WorkloadEnd } from './results.js';
import { MODES, type Mode, type Rig, type Workload } from './rig.js';
import { startSubscriber } from './subscriber.js';
import { backlog } from './workloads/backlog.js';
import { calm } from './workloads/calm.js';
import { drain } from './workloads/drain.js';
import { fanOut } from './workloads/fan-out.js';
import { flood } from './workloads/flood.js';
import { log } from './workloads/log.js';
import { many } from './workloads/many.js';
import { neighbours } from './workloads/neighbours.js';
import { overload } from './workloads/overload.js';
import { rules } from './workloads/rules.js';
import { warmEngines } from './workloads/warm-engines.js';

/** In the order of running. Those that leave many topics or open workflows in the engines come late. */
const WORKLOADS = { flood, drain, calm, rules, 'fan-out': fanOut, backlog, overload, many, neighbours, log };

interface Options {
  readonly mode?: Mode;
  readonly quick?: boolean;
  readonly profile?: string;
  readonly logs?: string;
  readonly json?: string;
}

async function folderAt(path: string): Promise<string> {
  await mkdir(path, { recursive: true });
  return resolve(path);
}

/** When a disposal fails too, `using` wraps the error that came first. */
const causeOf = (error: unknown): string =>
  error instanceof Error && 'suppressed' in error ? causeOf(error.suppressed) : messageOf(error);

async function runWorkload(name: string, workload: Workload, rig: Omit<Rig, 'subscriber'>): Promise<WorkloadEnd> {
  progress(name);
  const began = performance.now();
  using subscriber = await startSubscriber();
  const error = await workload({ ...rig, subscriber }).then(() => undefined, causeOf);
  if (error !== undefined) progress(`  failed: ${error}`);
  return { name, seconds: (performance.now() - began) / 1000, ...subscriber.tally(), error };
}

async function bench(names: string[], options: Options, signal: AbortSignal): Promise<Results> {
  const profileDir = options.profile && (await folderAt(options.profile));
  const logsDir = options.logs && (await folderAt(options.logs));
  if (options.json) await folderAt(dirname(options.json));
  const chosen = Object.entries(WORKLOADS).filter(([name]) => names.length === 0 || names.includes(name));
  if (chosen.some(([name]) => name !== 'log')) chosen.unshift(['warming the engines', warmEngines]);

  const interrupted = once(signal, 'abort').then(() => undefined);
  await using engines = await startEngines(signal);
  const isQuick = options.quick ?? false;
  const results = new Results({ transport: engines.transport, isQuick, isProfiled: profileDir !== undefined });
  const rig: Omit<Rig, 'subscriber'> = {
    ...{ engines, results, profileDir, logsDir: logsDir ?? engines.logsDir },
    modes: options.mode ? [options.mode] : MODES,
    size: (whole, quick) => (isQuick ? quick : whole),
  };
  for (const [name, workload] of chosen) {
    const end = await Promise.race([interrupted, runWorkload(name, workload, rig)]);
    if (end === undefined) {
      progress(`Interrupted in ${name}, whose events are not accounted for`);
      break;
    }
    results.workloads.push(end);
  }
  return results;
}

const program = new Command('npm run bench --')
  .description('Measures Postrider beside a bare relay and bare Temporal. Fails if an event is lost or reordered.')
  .addArgument(new Argument('[workloads...]', 'default: all').choices(Object.keys(WORKLOADS)))
  .addOption(new Option('--mode <mode>', 'only this workflowMode').choices(MODES))
  .option('--quick', 'smaller sizes, for a round of tuning')
  .option('--profile <dir>', "write V8 CPU profiles of each run of Postrider's process")
  .option('--logs <dir>', 'keep the logs of Postrider and the baselines')
  .option('--json <file>', 'store the results')
  .parse();
const options = program.opts<Options>();

// The engines are not in the terminal's process group, so they must be stopped from here.
const interruption = new AbortController();
for (const name of ['SIGINT', 'SIGTERM']) process.on(name, () => interruption.abort());

const results = await bench(program.args, options, interruption.signal);
if (options.json) await writeFile(options.json, `${JSON.stringify(results, null, 2)}\n`);
const exitCode = interruption.signal.aborted ? 130 : Number(!results.isSound);
// A workload that has failed or was interrupted may have left publishers running.
process.stdout.write(`\n${report(results)}\n`, () => process.exit(exitCode));
