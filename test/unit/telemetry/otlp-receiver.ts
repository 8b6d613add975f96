import { once } from 'node:events';
import { createServer } from 'node:http';
import { buffer } from 'node:stream/consumers';
import { gunzipSync } from 'node:zlib';

const flat = (attributes) => Object.fromEntries(attributes.map(({ key, value }) => [key, Object.values(value)[0]]));

function spansOf(body) {
  return JSON.parse(body).resourceSpans.flatMap(({ resource, scopeSpans }) =>
    scopeSpans
      .flatMap(({ spans }) => spans)
      .map((span) => ({ ...span, attributes: flat(span.attributes), resource: flat(resource.attributes) })),
  );
}

/** A trace collector on loopback. It decodes the spans that come as JSON. `answer` gives a status, or never does. */
export async function startReceiver(answer = () => 200) {
  const requests = [];
  const spans = [];
  const server = createServer(async (request, response) => {
    const { url: path, headers } = request;
    const raw = await buffer(request).catch(() => undefined);
    if (raw === undefined) return;
    const body = headers['content-encoding'] === 'gzip' ? gunzipSync(raw) : raw;
    requests.push({ path, headers, body });
    const isJson = headers['content-type'] === 'application/json';
    if (isJson) spans.push(...spansOf(body));
    response.writeHead(await answer()).end(isJson ? '{}' : '');
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const url = `http://127.0.0.1:${server.address().port}`;
  return {
    url,
    requests,
    spans,
    env: { OTEL_EXPORTER_OTLP_ENDPOINT: url, OTEL_EXPORTER_OTLP_PROTOCOL: 'http/json', OTEL_BSP_SCHEDULE_DELAY: '20' },
    close() {
      server.close();
      server.closeAllConnections();
    },
  };
}
