import { execFile } from 'node:child_process';
import { mkdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { afterAll, expect, test } from 'vitest';
import { packageFile } from '../../src/platform/package-files.js';
import { apiAt, freshCode } from '../support/api.js';
import { freePort, newInstallation } from '../support/installation.js';
import { cleanEnvironment, PROGRAM, spawnPostrider } from '../support/postrider-process.js';
import { until } from '../support/until.js';
import { commandLine } from '../unit/cli/program.js';

// Follows docs/customers.md as a reader would. Only the ports differ, and the namespace, since tests share one Pulsar.

const installation = await newInstallation();
const chat = await installation.subscriber();
const { folder } = commandLine();
const tenant = freshCode('guide');

const free = new Set<number>();
while (free.size < 3) free.add(await freePort());
const [brokerPort, sitePort, acmePort] = free;
const PORTS = { 8081: brokerPort, 3000: sitePort, 4000: acmePort };
const page = readFileSync(packageFile('docs/customers.md'), 'utf8').replace(
  /\b(8081|3000|4000)\b/g,
  (port) => PORTS[port],
);
const blocks = Array.from(page.matchAll(/^```(\w+)\n(.*?)^```/gms), ([, language, text]) => ({ language, text }));

function install(name, script) {
  writeFileSync(join(folder, 'bin', name), `#!/bin/sh\n${script}\n`, { mode: 0o755 });
}
for (const name of ['bin', 'node_modules']) mkdirSync(join(folder, name));
symlinkSync(packageFile('.'), join(folder, 'node_modules/postrider'));
install('postrider', `exec '${process.execPath}' '${PROGRAM}' "$@"`);
install('sendmail', '{ echo "$@"; cat; } >> mail');

/** The variables of the reader's shell, which each block hands on to the next. */
let shell = {
  ...cleanEnvironment(),
  PATH: `${join(folder, 'bin')}:${process.env.PATH}`,
  POSTRIDER_PORT: String(brokerPort),
  POSTRIDER_NAMESPACE: `${tenant}/live`,
  CHAT_URL: chat.url,
};
const running = {};
afterAll(() => Promise.all(Object.values(running).map((each) => each.stop('SIGKILL'))));

async function runInShell(script) {
  const args = ['-aeo', 'pipefail', '-c', `${script}\nenv -0 > variables`];
  const { stdout } = await promisify(execFile)('bash', args, { cwd: folder, env: shell });
  const variables = readFileSync(join(folder, 'variables'), 'utf8').matchAll(/([^=\0]+)=([^\0]*)\0/g);
  shell = Object.fromEntries(Array.from(variables, ([, name, value]) => [name, value]));
  return stdout;
}

/** Saves the files and runs the commands, up to the block that has this text. Gives what that block has printed. */
async function followUpTo(lastText) {
  for (;;) {
    const { language, text } = blocks.shift();
    const [, before = text, program] = /^(.*)^node (\S+) &\n$/ms.exec(text) ?? [];
    let output = '';
    if (language !== 'sh') writeFileSync(join(folder, /^(?:#|\/\/) (\S+)\n/.exec(text)[1]), text);
    else if (text === 'postrider start\n') {
      // The engines are the tests' own. Which addresses may be called is left to the defaults of `start`.
      const engines = Object.entries(installation.env).filter(([name]) => !name.endsWith('_NETWORKS'));
      const env = { ...Object.fromEntries(engines), POSTRIDER_PORT: String(brokerPort) };
      running.broker = spawnPostrider(['start'], env, { cwd: folder });
    } else output = await runInShell(before);
    if (program) running[program] = spawnPostrider([program], shell, { command: [process.execPath], cwd: folder });
    if (text.includes(lastText)) return output;
  }
}

function callsTo(path) {
  const lines = running['acme.mjs'].stdout.split('\n').filter((line) => line.startsWith(`${path} `));
  return lines.map((line) => JSON.parse(line.slice(path.length)));
}

test('the guide leads from nothing to an embedded portal, a notice in the chat and in the mail, and a repair', async () => {
  await followUpTo('postrider start');
  const broker = await running.broker.ready();
  const owner = apiAt(broker.url, { authorization: `Bearer ${shell.TOKEN}` });
  expect((await broker.get('/catalog/customers')).status).toBe(401);
  for (const path of [`/tenants/${tenant}`, `/tenants/${tenant}/namespaces/live`]) {
    expect((await owner.put(path, {})).status).toBe(200);
  }

  await followUpTo('node site.mjs');
  const site = `http://127.0.0.1:${sitePort}`;
  const [, portal, token] = /<iframe src="([^"#]+)#token=([^"]+)"/.exec((await until(() => apiAt(site).get('/'))).text);
  expect(portal).toBe(`${broker.url}/portal`);
  const policy = (await fetch(portal)).headers.get('content-security-policy');
  expect(policy).toMatch(new RegExp(`frame-ancestors[^;]* ${site}`));
  const acme = apiAt(broker.url, { authorization: `Bearer ${token}` });
  expect((await acme.get('/me')).body.customers).toMatchObject([{ code: 'acme', name: 'Acme Ltd' }]);
  expect((await acme.get('/catalog/event-types')).body).toMatchObject([
    { code: 'invoice.created', description: expect.stringContaining('in cents'), example: { total: 4900 } },
    { code: 'invoice.paid', example: { invoiceId: 'inv-1001' } },
  ]);

  await followUpTo('node acme.mjs');
  await until(() => fetch(`http://127.0.0.1:${acmePort}/`));
  await followUpTo('$BILLING_KEY');
  await until(() => callsTo('/webhooks').length === 1);

  await followUpTo('--customer acme');
  const notice = (await until(() => chat.calls[0])).body;
  expect(notice).toMatchObject({ subscriptionCode: shell.ENDPOINT, customerCode: 'acme', httpStatus: 410 });
  const mail = `-- ops@acme.example\nSubject: Your webhook endpoint needs attention\n\n${notice.text}\n`;
  await until(() => readFileSync(join(folder, 'mail'), 'utf8') === mail);
  expect(await followUpTo('customers get')).toMatch(new RegExp(`${shell.ENDPOINT} .* paused .*HTTP 410`));
  expect(chat.calls).toHaveLength(1);

  await followUpTo('"paused": false');
  await until(() => callsTo('/webhooks').length === 3);
  expect(callsTo('/webhooks')).toMatchObject([
    { eventTypeCode: 'invoice.created', customerCode: 'acme', payload: { invoiceId: 'inv-1' } },
    { eventTypeCode: 'invoice.created', customerCode: 'acme', payload: { invoiceId: 'inv-2' } },
    { eventTypeCode: 'invoice.paid', customerCode: 'acme', payload: { invoiceId: 'inv-2' } },
  ]);
  expect(callsTo('/old')).toHaveLength(1);
  expect(blocks).toEqual([]);
});
