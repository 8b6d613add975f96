import { readFileSync } from 'node:fs';
import { validateHeaderName, validateHeaderValue } from 'node:http';
import { StartError } from '../../domain/errors.js';
import { quoted } from '../../domain/text.js';

const PROTOCOLS = ['http/protobuf', 'http/json'] as const;
const ROOT_SAMPLERS = ['always_on', 'always_off', 'traceidratio'];
const SAMPLERS = [...ROOT_SAMPLERS.map((name) => `parentbased_${name}`), ...ROOT_SAMPLERS];
const BATCH_SETTINGS = ['SCHEDULE_DELAY', 'EXPORT_TIMEOUT', 'MAX_QUEUE_SIZE', 'MAX_EXPORT_BATCH_SIZE'];
const DEFAULT_ENDPOINT = 'http://localhost:4318';
/** The SDK drops all of `OTEL_RESOURCE_ATTRIBUTES` for one longer key or value. */
const LONGEST_ATTRIBUTE = 255;

type Environment = Record<string, string | undefined>;

/** What Postrider hands to the SDK. It reads the rest by itself: headers, TLS, compression, batches, the resource. */
export interface TraceSettings {
  readonly url: string;
  readonly protocol: (typeof PROTOCOLS)[number];
  /** The share of traces to keep, from 0 to 1. */
  readonly ratio: number;
  /** Whether a `traceparent` overrules the ratio. */
  readonly parentBased: boolean;
}

function passes(check: () => unknown): boolean {
  try {
    return check() !== false;
  } catch {
    return false;
  }
}

/** Whether the text is `key=value,key=value`, percent-encoded, and each pair is accepted. */
function isPairs(text: string, accepts: (key: string, value: string) => unknown): boolean {
  return text.split(',').every((pair) => {
    const [key, value] = pair.split(/=(.*)/s).map((part) => part.trim());
    if (!key || value === undefined) return pair.trim() === '';
    return passes(() => accepts(decodeURIComponent(key), decodeURIComponent(value)));
  });
}

/** The SDK takes a `;` for the end of the value. */
const isHeaders = (text: string): boolean =>
  !text.includes(';') &&
  isPairs(text, (name, value) => {
    validateHeaderName(name);
    validateHeaderValue(name, value);
  });

const isAttributes = (text: string): boolean =>
  !/=[^,]*=/.test(text) && isPairs(text, (key, value) => Math.max(key.length, value.length) <= LONGEST_ATTRIBUTE);

const isHttpUrl = (text: string): boolean => /^https?:\/\//i.test(text) && URL.canParse(text);
const isCount = (text: string): boolean => /^[1-9]\d{0,8}$/.test(text);
const isRatio = (text: string): boolean => Number(text) >= 0 && Number(text) <= 1;
const isReadable = (file: string): boolean => passes(() => readFileSync(file));

/**
 * Undefined while traces are off. On a value that it cannot use, the SDK falls back to a default without a word, which
 * would send traces to the wrong place or none. So what it reads by itself is checked here too.
 */
export function readTraceSettings(environment: Environment): TraceSettings | undefined {
  const problems: string[] = [];
  const isSet = (name: string): boolean => Boolean(environment[name]?.trim());
  /** The setting for traces wins over the one for all signals. */
  const otlp = (suffix: string): string =>
    isSet(`OTEL_EXPORTER_OTLP_TRACES_${suffix}`)
      ? `OTEL_EXPORTER_OTLP_TRACES_${suffix}`
      : `OTEL_EXPORTER_OTLP_${suffix}`;

  function read(name: string, isValid: (text: string) => boolean, fix: string, secret = false): string | undefined {
    const text = environment[name]?.trim();
    if (!text || isValid(text)) return text || undefined;
    problems.push(`${name} is ${secret ? 'not valid (it may hold a secret)' : quoted(text)}. Set it to ${fix}.`);
    return undefined;
  }

  function oneOf<Value extends string>(name: string, values: readonly Value[], note = ''): Value | undefined {
    const find = (text?: string): Value | undefined => values.find((value) => value === text?.toLowerCase());
    return find(read(name, (text) => find(text) !== undefined, values.join(' or ') + note));
  }

  function checkWhatTheSdkReads(): void {
    for (const name of ['OTEL_EXPORTER_OTLP_HEADERS', 'OTEL_EXPORTER_OTLP_TRACES_HEADERS']) {
      read(name, isHeaders, 'name=value,name=value, with any , ; or % in a value percent-encoded', true);
    }
    read(
      'OTEL_RESOURCE_ATTRIBUTES',
      isAttributes,
      `key=value,key=value, each of up to ${LONGEST_ATTRIBUTE} characters, with any , = or % percent-encoded`,
    );
    read(otlp('COMPRESSION'), (text) => text === 'gzip' || text === 'none', 'gzip or none');
    for (const name of [otlp('TIMEOUT'), ...BATCH_SETTINGS.map((suffix) => `OTEL_BSP_${suffix}`)]) {
      read(name, isCount, 'a whole number above 0');
    }
    for (const suffix of ['CERTIFICATE', 'CLIENT_CERTIFICATE', 'CLIENT_KEY']) {
      read(otlp(suffix), isReadable, 'the path of a PEM file that can be read', suffix === 'CLIENT_KEY');
    }
  }

  function settings(): TraceSettings | undefined {
    if (oneOf('OTEL_SDK_DISABLED', ['true', 'false']) === 'true') return undefined;
    const exporter = oneOf('OTEL_TRACES_EXPORTER', ['otlp', 'none']);
    const endpointName = otlp('ENDPOINT');
    if (exporter === 'none' || (exporter === undefined && !isSet(endpointName))) return undefined;

    checkWhatTheSdkReads();
    read('OTEL_PROPAGATORS', (text) => /(^|,)\s*tracecontext\s*(,|$)/i.test(text), 'a list with tracecontext');
    const endpoint = read(endpointName, isHttpUrl, `an http or https URL, such as ${DEFAULT_ENDPOINT}`, true);
    const url = new URL(endpoint ?? DEFAULT_ENDPOINT);
    if (!endpointName.includes('TRACES')) url.pathname = url.pathname.replace(/\/?$/, '/v1/traces');
    const protocol = oneOf(otlp('PROTOCOL'), PROTOCOLS, ", and use the collector's HTTP port, usually 4318");
    const sampler = oneOf('OTEL_TRACES_SAMPLER', SAMPLERS) ?? 'parentbased_always_on';
    const ratio = sampler.endsWith('traceidratio')
      ? Number(read('OTEL_TRACES_SAMPLER_ARG', isRatio, 'a number from 0 to 1') ?? 1)
      : Number(sampler.endsWith('always_on'));
    return { url: url.href, protocol: protocol ?? 'http/protobuf', ratio, parentBased: sampler.startsWith('parent') };
  }

  const result = settings();
  if (problems.length > 0) throw new StartError(problems.join('\n'));
  return result;
}
