import { Check } from 'lucide-react';
import type { ReactNode } from 'react';
import { API_URL } from '../api/connection.js';
import { useEntryPage } from '../api/queries.js';
import { type PageScope, useScope } from '../api/scope.js';
import { PublishButton } from '../events/publish-dialog.js';
import { CopyButton } from '../parts/button.js';
import { CodeBlock } from '../parts/code-block.js';
import { Card } from '../parts/page.js';
import { links } from '../shell/location.js';

/** The bodies hold only codes and fixed text, so no quote in them can end the shell's. */
function curlLine({ caller, prefix }: PageScope, route: string, body: object): string {
  const variable = caller.principal === 'admin-token' ? 'POSTRIDER_ADMIN_TOKEN' : 'POSTRIDER_TOKEN';
  const authorization = caller.principal === 'local' ? '' : ` -H "Authorization: Bearer $${variable}"`;
  return `curl${authorization} ${API_URL}${prefix}${route} -d '${JSON.stringify(body)}'`;
}

interface StepProps {
  readonly title: string;
  readonly purpose: string;
  readonly command: string;
  readonly isDone?: boolean;
  readonly children: ReactNode;
}

function Step({ title, purpose, command, isDone, children }: StepProps) {
  if (isDone) {
    return (
      <li data-done>
        <Check role="img" aria-label="Done" />
        <h3>{title}</h3>
      </li>
    );
  }
  return (
    <li>
      <div className="step-head">
        <div>
          <h3>{title}</h3>
          <p className="muted">{purpose}</p>
        </div>
        {children}
      </div>
      <div className="command">
        <CodeBlock>{command}</CodeBlock>
        <CopyButton text={command} what="the command" />
      </div>
    </li>
  );
}

/** From an empty installation to its first delivery. Each command uses the codes that exist by then. */
export function FirstSteps() {
  const scope = useScope();
  const curl = (route: string, body: object): string => curlLine(scope, route, body);
  const eventTypes = useEntryPage('eventTypes', { limit: 1 }).data?.items;
  const publications = useEntryPage('publications', { limit: 1 }).data?.items;
  const subscriptions = useEntryPage('subscriptions', { limit: 1 }).data?.items;
  const eventTypeCode =
    subscriptions?.[0]?.eventTypeCode ?? publications?.[0]?.eventTypeCode ?? eventTypes?.[0]?.code ?? 'orders';
  const ofEventType = useEntryPage('publications', { eventTypeCode, limit: 1 }).data?.items;
  if (!eventTypes || !publications || !subscriptions) return null;
  const publication = [...publications, ...(ofEventType ?? [])].find((each) => each.eventTypeCode === eventTypeCode);
  const publicationCode = publication?.code ?? 'shop';
  const form = (kind: string, label: string) => (
    <a className="button" href={links.newEntry(kind, eventTypes.length > 0 ? { eventTypeCode } : {})}>
      {label}
    </a>
  );

  return (
    <Card title="Send your first event">
      <ol className="steps">
        <Step
          title="Create an event type"
          purpose="A stream of events that stay in order."
          command={curl('/catalog/event-types', { code: eventTypeCode })}
          isDone={eventTypes.length > 0}
        >
          {form('event-types', 'New event type')}
        </Step>
        <Step
          title="Create a publication"
          purpose="The name under which a program publishes to it."
          command={curl('/catalog/publications', { code: publicationCode, eventTypeCode })}
          isDone={publication !== undefined}
        >
          {form('publications', 'New publication')}
        </Step>
        <Step
          title="Create a subscription"
          purpose="The webhook that gets each event. Put in a URL of your own."
          command={curl('/catalog/subscriptions', {
            code: 'billing',
            eventTypeCode,
            webhookUrl: 'http://127.0.0.1:3000/hook',
          })}
          isDone={subscriptions.length > 0}
        >
          {form('subscriptions', 'New subscription')}
        </Step>
        <Step
          title="Publish an event"
          purpose="Its payload reaches each subscriber byte for byte."
          command={curl('/events', { publicationCode, businessId: 'order-1', payload: { total: 42 } })}
        >
          <PublishButton publicationCode={publication?.code} />
        </Step>
      </ol>
    </Card>
  );
}
