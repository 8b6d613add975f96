// What processes use, from Linux's /proc. On another system every figure here is NaN, and is printed as a dash.
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';

/** USER_HZ is 100 on every architecture that Node runs on. */
const MILLIS_PER_TICK = 10;
const QUIET_WINDOW_MILLIS = 250;
const QUIET_SHARE_OF_CORE = 0.25;
const HAS_PROC = existsSync('/proc/self/stat');

/** Empty for a process that has ended meanwhile. */
function read(pid: number | string, file: string): string {
  try {
    return readFileSync(`/proc/${pid}/${file}`, 'latin1');
  } catch {
    return '';
  }
}

/** The numbers after the program's name, which may hold spaces. Field `n` of proc_pid_stat(5) is at `n - 3`. */
const statOf = (pid: number | string): number[] => read(pid, 'stat').split(') ').at(-1)?.split(' ').map(Number) ?? [];

export const sum = (numbers: readonly number[]): number => numbers.reduce((total, each) => total + each, 0);

/** User and system time of every thread, and of the children that have ended. */
export const cpuMillisOf = (pid: number): number =>
  HAS_PROC && pid > 0 ? sum(statOf(pid).slice(11, 15)) * MILLIS_PER_TICK : Number.NaN;

/** Postgres has a process for each connection. */
export function cpuMillisWithChildrenOf(pid: number): number {
  const all = HAS_PROC ? readdirSync('/proc').map(Number).filter(Number.isInteger) : [];
  return sum([pid, ...all.filter((each) => statOf(each)[1] === pid)].map(cpuMillisOf));
}

/** Of every process, and of the kernel. It includes what a hypervisor has withheld. */
export function machineCpuMillis(): number {
  const [, user, nice, system, , , ...irqAndSteal] = read('.', 'stat').split(/\s+/, 9);
  return sum([user, nice, system, ...irqAndSteal].map(Number)) * MILLIS_PER_TICK;
}

/** In millions of bytes. */
const megabytesOf = (pid: number, line: RegExp): number => (Number(line.exec(read(pid, 'status'))?.[1]) * 1024) / 1e6;

export const rssMegabytesOf = (pid: number): number => megabytesOf(pid, /VmRSS:\s*(\d+)/);

/** The most that it has had since its start. */
export const peakRssMegabytesOf = (pid: number): number => megabytesOf(pid, /VmHWM:\s*(\d+)/);

/** Waits until what trails a run, such as writing the log, is done: until the CPU time has all but stopped growing. */
export async function quiet(cpuMillis: () => number, atMostMillis: number): Promise<void> {
  for (const deadline = performance.now() + atMostMillis; performance.now() < deadline; ) {
    const before = cpuMillis();
    await sleep(QUIET_WINDOW_MILLIS);
    if (!(cpuMillis() - before > QUIET_WINDOW_MILLIS * QUIET_SHARE_OF_CORE)) return;
  }
}
