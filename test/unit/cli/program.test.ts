import { once } from 'node:events';
import { createServer } from 'node:http';
import { cruise } from 'dependency-cruiser';
import { expect, test } from 'vitest';
import { commandLine } from './program.js';

const server = createServer();
await once(server.listen(0, '127.0.0.1'), 'listening');
const closedPort = server.address().port;
server.close();
const cli = commandLine({ POSTRIDER_PORT: String(closedPort) });

test.each([
  [['deliveris'], /Did you mean deliveries/],
  [['deliveries', '--since', 'yesterday'], /'--since <time>' argument 'yesterday' is invalid\. Give a span/],
  [['deliveries', '--subscription', ''], /It is empty/],
  [['replay', 'billing', '--since', '1h', '--until', '2h'], /--since must be earlier/],
  [['cancel', 'billing'], /Give one of/],
  [['publish', 'orders', '{oops'], /not one JSON value/],
  [['apply', 'missing.yaml'], /Cannot read missing.yaml: there is no such file/],
  [['listen', 'orders', '--host', '0.0.0.0'], /The broker cannot call 0.0.0.0/],
])('%j ends with 2, and the cause', async (args, message) => {
  expect(await cli.run(args)).toMatchObject({ code: 2, stdout: '', output: expect.stringMatching(message) });
});

test('a broker that does not answer ends with 3, and where it was looked for', async () => {
  const { code, output } = await cli.run(['subscriptions']);
  expect(code).toBe(3);
  expect(output).toMatch(new RegExp(`at http://127.0.0.1:${closedPort} .*ECONNREFUSED.*\\n.*POSTRIDER_URL`));
});

test("the commands load none of the server's packages, but for start, serve and doctor", async () => {
  const { output } = await cruise(['dist/cli/main.js'], {
    exclude: { path: '^dist/cli/(start|serve)\\.js|/doctor/' },
    doNotFollow: { path: 'node_modules' },
  });
  const own = output.modules.filter(({ source }) => source.startsWith('dist/'));
  const imported = own.flatMap(({ dependencies }) => dependencies.filter(({ coreModule }) => !coreModule));
  const packages = new Set(imported.map(({ module }) => module).filter((name) => !name.startsWith('.')));
  expect([...packages].sort()).toEqual(['commander', 'dotenv', 'string-width', 'yaml']);
});
