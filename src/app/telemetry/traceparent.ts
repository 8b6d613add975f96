/** https://www.w3.org/TR/trace-context/#traceparent-header */
const TRACEPARENT = /^(?!ff)([0-9a-f]{2})-(?!0{32})([0-9a-f]{32})-(?!0{16})([0-9a-f]{16})-([0-9a-f]{2})(-.*)?$/;
const SAMPLED = 1;

export interface TraceContext {
  readonly traceId: string;
  readonly spanId: string;
  readonly traceFlags: number;
}

/** The SDK has a parser too, but the header must be checked also where no SDK is loaded. */
export function parseTraceparent(header: string | undefined): TraceContext | undefined {
  const [, version, traceId, spanId, flags, furtherFields] = TRACEPARENT.exec(header?.trim() ?? '') ?? [];
  if (!traceId || !spanId || !flags) return undefined;
  const traceFlags = Number.parseInt(flags, 16);
  // A later version may add fields and flags. Of those, only the meaning of "sampled" is sure.
  if (version !== '00') return { traceId, spanId, traceFlags: traceFlags & SAMPLED };
  return furtherFields === undefined ? { traceId, spanId, traceFlags } : undefined;
}

export function formatTraceparent({ traceId, spanId, traceFlags }: TraceContext): string {
  return `00-${traceId}-${spanId}-${traceFlags.toString(16).padStart(2, '0')}`;
}

/** The header as it may be stored and sent on; undefined for a malformed one. */
export function validTraceparent(header: string | undefined): string | undefined {
  const context = parseTraceparent(header);
  return context && formatTraceparent(context);
}
