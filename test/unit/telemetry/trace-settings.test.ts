import { expect, test } from 'vitest';
import { readTraceSettings } from '../../../src/app/telemetry/trace-settings.js';
import { StartError } from '../../../src/domain/errors.js';

const ON = { OTEL_EXPORTER_OTLP_ENDPOINT: 'http://collector.test:4318' };

test.each([
  {},
  { OTEL_EXPORTER_OTLP_ENDPOINT: ' ' },
  { OTEL_SERVICE_NAME: 'broker', OTEL_EXPORTER_OTLP_PROTOCOL: 'grpc' },
  { ...ON, OTEL_SDK_DISABLED: 'TRUE', OTEL_TRACES_EXPORTER: 'zipkin' },
  { ...ON, OTEL_TRACES_EXPORTER: 'none', OTEL_EXPORTER_OTLP_PROTOCOL: 'grpc' },
])('traces are off with %j', (environment) => {
  expect(readTraceSettings(environment)).toBeUndefined();
});

test.each([
  [ON, { url: 'http://collector.test:4318/v1/traces', protocol: 'http/protobuf', ratio: 1, parentBased: true }],
  [{ OTEL_TRACES_EXPORTER: 'otlp' }, { url: 'http://localhost:4318/v1/traces' }],
  [{ OTEL_EXPORTER_OTLP_ENDPOINT: ' https://a.test/otlp/\r' }, { url: 'https://a.test/otlp/v1/traces' }],
  [{ ...ON, OTEL_EXPORTER_OTLP_TRACES_ENDPOINT: 'https://b.test/in' }, { url: 'https://b.test/in' }],
  [
    { ...ON, OTEL_EXPORTER_OTLP_PROTOCOL: 'grpc', OTEL_EXPORTER_OTLP_TRACES_PROTOCOL: 'http/json' },
    { protocol: 'http/json' },
  ],
  [
    { ...ON, OTEL_TRACES_SAMPLER: 'traceidratio', OTEL_TRACES_SAMPLER_ARG: '0.25' },
    { ratio: 0.25, parentBased: false },
  ],
  [{ ...ON, OTEL_PROPAGATORS: 'baggage, tracecontext', OTEL_TRACES_SAMPLER: 'parentbased_always_off' }, { ratio: 0 }],
])('%j gives %j', (environment, settings) => {
  expect(readTraceSettings(environment)).toMatchObject(settings);
});

test.each([
  ['OTEL_SDK_DISABLED', '1', 'true or false'],
  ['OTEL_TRACES_EXPORTER', 'zipkin', 'otlp or none'],
  ['OTEL_EXPORTER_OTLP_PROTOCOL', 'grpc', 'http/protobuf or http/json'],
  ['OTEL_EXPORTER_OTLP_ENDPOINT', 'user:hush@collector:4318', 'an http or https URL'],
  ['OTEL_EXPORTER_OTLP_HEADERS', 'Authorization: Bearer hush', 'name=value'],
  ['OTEL_EXPORTER_OTLP_HEADERS', 'x-key=hush%', 'percent-encoded'],
  ['OTEL_EXPORTER_OTLP_TRACES_HEADERS', 'x-key=hush%0Aother', 'name=value'],
  ['OTEL_EXPORTER_OTLP_COMPRESSION', 'zstd', 'gzip or none'],
  ['OTEL_EXPORTER_OTLP_TIMEOUT', '10s', 'a whole number'],
  ['OTEL_EXPORTER_OTLP_CERTIFICATE', 'no-such-file.pem', 'a PEM file'],
  ['OTEL_EXPORTER_OTLP_CLIENT_KEY', '-----BEGIN PRIVATE KEY----- hush', 'a PEM file'],
  ['OTEL_BSP_MAX_EXPORT_BATCH_SIZE', '0', 'above 0'],
  ['OTEL_RESOURCE_ATTRIBUTES', 'team=a,staging', 'key=value'],
  ['OTEL_RESOURCE_ATTRIBUTES', 'query=a=b', 'percent-encoded'],
  ['OTEL_PROPAGATORS', 'b3', 'tracecontext'],
  ['OTEL_TRACES_SAMPLER', 'jaeger_remote', 'parentbased_traceidratio'],
  ['OTEL_TRACES_SAMPLER_ARG', '25', 'from 0 to 1'],
])('%s=%s is refused with the fix', (name, value, fix) => {
  const read = () => readTraceSettings({ ...ON, OTEL_TRACES_SAMPLER: 'traceidratio', [name]: value });
  expect(read).toThrow(StartError);
  expect(read).toThrow(new RegExp(`^${name} is .*\\. Set it to .*${fix}.*$`));
  expect(read).not.toThrow('hush');
});
