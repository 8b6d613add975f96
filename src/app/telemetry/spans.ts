import {
  type Attributes,
  ROOT_CONTEXT,
  type Span,
  SpanKind,
  SpanStatusCode,
  type Tracer,
  trace,
} from '@opentelemetry/api';
import type { Namespace } from '../../domain/namespace.js';
import type { AttemptedEvent, Telemetry } from '../../domain/telemetry.js';
import { publishOutcomeOf } from './publish-outcome.js';
import { formatTraceparent, parseTraceparent } from './traceparent.js';

export type Spans = Pick<Telemetry, 'publish' | 'attempt'>;

function namespaceAttributes({ tenant, namespace }: Namespace): Attributes {
  return { 'postrider.tenant': tenant, 'postrider.namespace': namespace };
}

function eventAttributes(event: AttemptedEvent): Attributes {
  return {
    'postrider.event.id': event.id,
    'postrider.event_type': event.eventTypeCode,
    'postrider.publication': event.publicationCode,
  };
}

/** Host and port alone: many services put the webhook's key in its path or query. */
function serverAttributes(webhookUrl: string | null): Attributes {
  if (webhookUrl === null || !URL.canParse(webhookUrl)) return {};
  const { hostname, port, protocol } = new URL(webhookUrl);
  return {
    'http.request.method': 'POST',
    'server.address': hostname.replace(/^\[|\]$/g, ''),
    'server.port': Number(port || (protocol === 'https:' ? 443 : 80)),
  };
}

function markFailed(span: Span, type: string, message = type): void {
  span.setAttribute('error.type', type).setStatus({ code: SpanStatusCode.ERROR, message });
}

/** A span for the publish, and beneath it one for each attempt, on whichever process and day that is made. */
export function createSpans(tracer: Tracer): Spans {
  function start(name: string, kind: SpanKind, traceparent: string | undefined, attributes: Attributes): Span {
    const parent = parseTraceparent(traceparent);
    const context = parent ? trace.setSpanContext(ROOT_CONTEXT, { ...parent, isRemote: true }) : ROOT_CONTEXT;
    return tracer.startSpan(name, { kind, attributes }, context);
  }

  return {
    async publish(at, traceparent, work) {
      const span = start('publish', SpanKind.SERVER, traceparent, namespaceAttributes(at));
      try {
        const event = await work(formatTraceparent(span.spanContext()));
        span.updateName(`publish ${event.eventTypeCode}`).setAttributes(eventAttributes(event));
        return event;
      } catch (error) {
        const { outcome, reason } = publishOutcomeOf(error);
        // By OpenTelemetry's conventions a 4xx is no error of the server's span.
        if (outcome === 'rejected') span.setAttribute('postrider.rejected', reason);
        else markFailed(span, reason);
        throw error;
      } finally {
        span.end();
      }
    },

    async attempt({ subscription, event, number }, work) {
      const span = start(`deliver ${subscription.code}`, SpanKind.CLIENT, event.traceparent, {
        ...namespaceAttributes(subscription),
        ...eventAttributes(event),
        ...serverAttributes(subscription.fields.webhookUrl),
        'postrider.subscription': subscription.code,
        'postrider.attempt': number,
      });
      try {
        const attempt = await work(formatTraceparent(span.spanContext()));
        if (attempt.httpStatus !== null) span.setAttribute('http.response.status_code', attempt.httpStatus);
        if (attempt.errorClass !== null) markFailed(span, attempt.errorClass, attempt.error ?? undefined);
        return attempt;
      } catch (error) {
        markFailed(span, 'internal');
        throw error;
      } finally {
        span.end();
      }
    },
  };
}
