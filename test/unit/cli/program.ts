import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll } from 'vitest';
import { spawnPostrider } from '../../support/postrider-process.js';

/** The built command line, in a folder of its own. Call it at the top of a test file. */
export function commandLine(environment = {}) {
  const folder = mkdtempSync(join(tmpdir(), 'postrider-cli-'));
  const started = [];
  afterAll(async () => {
    await Promise.all(started.map((each) => each.stop('SIGKILL')));
    rmSync(folder, { recursive: true });
  });

  function start(args, env = {}) {
    const running = spawnPostrider(args, { ...environment, ...env }, { cwd: folder });
    running.child.stdin.on('error', () => {});
    started.push(running);
    return running;
  }

  async function run(args, { input, env } = {}) {
    const running = start(args, env);
    running.child.stdin.end(input);
    return { code: await running.exited, stdout: running.stdout, output: running.output };
  }

  return {
    environment,
    folder,
    start,
    run,
    write: (name, content) => writeFileSync(join(folder, name), content),
    /** What a command that must succeed prints. */
    async text(...args) {
      const { code, stdout, output } = await run(args);
      if (code !== 0) throw new Error(`postrider ${args.join(' ')} ended with ${code}:\n${output}`);
      return stdout;
    },
    async json(...args) {
      return JSON.parse(await this.text(...args, '--json'));
    },
  };
}

/** The lines of JSON that a running command has printed in full. */
export const jsonLinesOf = ({ stdout }) =>
  stdout
    .split('\n')
    .slice(0, -1)
    .map((line) => JSON.parse(line));

/** A character that a terminal would act on. */
export const CONTROL = /(?!\n)[\p{Control}\p{Bidi_Control}]/u;
