import { execFileSync, spawnSync } from 'node:child_process';
import { readdirSync, readFileSync } from 'node:fs';

export interface ProcessDescription {
  name: string;
  /** When it started. With the pid, this tells it from every process before and after it. */
  started: string;
  parent: number;
  /** By SIGSTOP or a debugger. */
  isSuspended: boolean;
}

/** Undefined when no such process lives. A zombie counts as gone: in a container without an init it stays for ever. */
export function describeProcess(pid: number): ProcessDescription | undefined {
  if (!Number.isInteger(pid) || pid <= 0) return undefined;
  try {
    return process.platform === 'linux' ? fromProc(pid) : fromPs(pid);
  } catch {
    return undefined;
  }
}

/** Postgres puts each of its processes in a group of its own, so a signal to its group does not reach them. */
export function childrenOf(pid: number): number[] {
  if (process.platform === 'linux') {
    return readdirSync('/proc')
      .map(Number)
      .filter((each) => describeProcess(each)?.parent === pid);
  }
  const { stdout } = spawnSync('/usr/bin/pgrep', ['-P', `${pid}`], { encoding: 'utf8' });
  return (stdout?.match(/\d+/g) ?? []).map(Number);
}

function fromProc(pid: number): ProcessDescription | undefined {
  const stat = readFileSync(`/proc/${pid}/stat`, 'utf8');
  // proc(5): the name is in brackets and may hold anything. After it come the state (field 3), the parent (4), the
  // number of threads (20) and the start in ticks since boot (22).
  const nameEnd = stat.lastIndexOf(')');
  const fields = stat.slice(nameEnd + 2).split(' ');
  // The first thread turns zombie while the others may still hold the ports.
  if (fields[0] === 'Z' && Number(fields[17]) <= 1) return undefined;
  const boot = readFileSync('/proc/sys/kernel/random/boot_id', 'utf8').trim();
  return {
    name: stat.slice(stat.indexOf('(') + 1, nameEnd),
    started: `${boot} ${fields[19]}`,
    parent: Number(fields[1]),
    isSuspended: /^t$/i.test(fields[0] ?? ''),
  };
}

export function fromPs(pid: number): ProcessDescription | undefined {
  const args = ['-o', 'stat=', '-o', 'ppid=', '-o', 'lstart=', '-o', 'comm=', '-p', `${pid}`];
  const line = execFileSync('/bin/ps', args, { encoding: 'utf8', env: { LC_ALL: 'C', TZ: 'UTC' } });
  // "Ss   1 Mon Jan  5 09:30:00 2026 /path/of/program"
  const [, state = '', parent, started, name] = /^\s*(\S+)\s+(\d+)\s+(.+?:\d\d \d{4})\s+(.+)/.exec(line) ?? [];
  if (!started || !name || state.startsWith('Z')) return undefined;
  return { name, started, parent: Number(parent), isSuspended: state.startsWith('T') };
}
