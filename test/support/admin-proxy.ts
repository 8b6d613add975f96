import { once } from 'node:events';
import { createServer, request } from 'node:http';
import { onTestFinished } from 'vitest';

/**
 * Stands before Pulsar's admin API for one test, and answers itself wherever `refusalOf` gives a status and a body.
 * A request waits for as long as `refusalOf` takes.
 */
export async function startAdminProxy(site, refusalOf) {
  const server = createServer(async (incoming, outgoing) => {
    const { url, method, headers } = incoming;
    const [status, body] = (await refusalOf(url)) || [];
    if (status) return outgoing.writeHead(status).end(body);
    const onward = request(site.env.POSTRIDER_PULSAR_ADMIN_URL + url, { method, headers });
    incoming.pipe(
      onward.on('response', (answer) => answer.pipe(outgoing.writeHead(answer.statusCode, answer.headers))),
    );
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => server.close().closeAllConnections());
  return { url: `http://127.0.0.1:${server.address().port}` };
}
