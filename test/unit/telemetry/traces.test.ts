import { expect, onTestFinished, test } from 'vitest';
import { EngineDownError, Refusal } from '../../../src/domain/errors.js';
import { hang } from '../../support/subscriber.js';
import { until } from '../../support/until.js';
import { startReceiver } from './otlp-receiver.js';
import { open, PARENT_ID, TRACE_ID, TRACEPARENT } from './support.js';

async function traced(env = {}, answer = undefined) {
  const receiver = await startReceiver(answer);
  onTestFinished(receiver.close);
  return { receiver, ...(await open({ ...receiver.env, ...env })) };
}

test('spans leave as protobuf by default, and a stop sends those that are left', async () => {
  const { receiver, telemetry, publish } = await traced({
    OTEL_EXPORTER_OTLP_PROTOCOL: '',
    OTEL_BSP_SCHEDULE_DELAY: '600000',
  });
  await publish(TRACEPARENT);
  await telemetry.close();
  const { path, headers, body } = await until(() => receiver.requests[0]);
  expect([path, headers['content-type']]).toEqual(['/v1/traces', 'application/x-protobuf']);
  for (const part of [Buffer.from(TRACE_ID, 'hex'), Buffer.from(PARENT_ID, 'hex'), 'publish orders']) {
    expect(body.includes(part)).toBe(true);
  }
});

test('the headers, compression, service name and resource attributes are followed', async () => {
  const { receiver, publish } = await traced({
    OTEL_EXPORTER_OTLP_HEADERS: 'authorization=Basic%20a2V5==, x-team=all',
    OTEL_EXPORTER_OTLP_TRACES_HEADERS: 'x-team=traces',
    OTEL_EXPORTER_OTLP_COMPRESSION: 'gzip',
    OTEL_SERVICE_NAME: 'broker',
    OTEL_RESOURCE_ATTRIBUTES: 'deployment.environment.name=staging,service.name=loses',
  });
  await publish();
  const { resource } = await until(() => receiver.spans[0]);
  expect(resource).toMatchObject({ 'service.name': 'broker', 'deployment.environment.name': 'staging' });
  expect(receiver.requests[0].headers).toMatchObject({
    authorization: 'Basic a2V5==',
    'x-team': 'traces',
    'content-encoding': 'gzip',
  });
});

test.each([
  [{}, undefined, '01'],
  [{}, 'malformed', '01'],
  [{}, `00-${TRACE_ID}-${PARENT_ID}-00`, '00'],
  [{ OTEL_TRACES_SAMPLER: 'ALWAYS_ON' }, `00-${TRACE_ID}-${PARENT_ID}-00`, '01'],
  [{ OTEL_TRACES_SAMPLER: 'always_off' }, TRACEPARENT, '00'],
  [{ OTEL_TRACES_SAMPLER: 'parentbased_traceidratio', OTEL_TRACES_SAMPLER_ARG: '0' }, undefined, '00'],
  [{ OTEL_TRACES_SAMPLER: 'parentbased_traceidratio', OTEL_TRACES_SAMPLER_ARG: '0' }, TRACEPARENT, '01'],
])('with %j and the traceparent %s, the subscriber gets the flags %s', async (env, given, flags) => {
  const { receiver, telemetry, publish, attempt } = await traced(env);
  const stored = await publish(given);
  const [, traceId, , sentFlags] = (await attempt(stored)).split('-');
  expect([traceId, sentFlags]).toEqual([stored.split('-')[1], flags]);
  await telemetry.close();
  await expect.poll(() => receiver.spans.length).toBe(flags === '01' ? 2 : 0);
});

test("a publish without a 201 has its reason in the span, and not the error's text", async () => {
  const { receiver, failPublish } = await traced();
  await failPublish(new Refusal('invalid', 'said by the request'));
  await failPublish(new EngineDownError('pulsar', 'said by the request'));
  await until(() => receiver.spans.length === 2);
  expect(receiver.spans).toMatchObject([
    { name: 'publish', attributes: { 'postrider.rejected': 'invalid' }, status: { code: 0 } },
    { name: 'publish', attributes: { 'error.type': 'pulsar' }, status: { code: 2 } },
  ]);
  expect(JSON.stringify(receiver.spans)).not.toContain('said by the request');
});

test('a collector that never answers holds up no attempt and no stop', async () => {
  const never = '600000';
  const patient = { OTEL_EXPORTER_OTLP_TIMEOUT: never, OTEL_BSP_EXPORT_TIMEOUT: never };
  const { receiver, telemetry, attempt, log } = await traced(patient, hang);
  await attempt();
  await until(() => receiver.requests.length === 1);
  expect(await attempt(TRACEPARENT)).toContain(TRACE_ID);
  await telemetry.close();
  expect(log.at(-1).msg).toContain('Spans were lost');
});

test('a collector that refuses spans is logged once, without its key', async () => {
  const { receiver, publish, log } = await traced({ OTEL_EXPORTER_OTLP_HEADERS: 'x-key=hush' }, () => 401);
  for (const count of [1, 2, 3]) {
    await publish();
    await until(() => receiver.requests.length === count);
  }
  expect(log.filter(({ msg }) => msg.includes('lost'))).toMatchObject([
    { collector: receiver.url, cause: 'Unauthorized' },
  ]);
  expect(JSON.stringify(log)).not.toContain('hush');
});
