import { FlaskConical, History, Pause, Pencil, Play } from 'lucide-react';
import type { Subscription } from '../../../../src/client/index.js';
import { usePostrider } from '../../api/connection.js';
import type { Versioned } from '../../api/queries.js';
import { done } from '../../api/report.js';
import { useAction } from '../../api/submit.js';
import { Badge } from '../../parts/badge.js';
import { Button } from '../../parts/button.js';
import { useShowDialog } from '../../parts/dialog.js';
import { Page } from '../../parts/page.js';
import { useStats } from '../api/queries.js';
import { EndpointDeliveries } from '../deliveries/endpoint-deliveries.js';
import { ReplayDialog } from '../deliveries/replay-dialog.js';
import { Replays } from '../deliveries/replays.js';
import { ForEditors } from '../shell/account.js';
import { links } from '../shell/links.js';
import { HEALTHS, nameOf } from '../words.js';
import { Figures } from './activity.js';
import { Settings } from './settings.js';
import { SigningSecret } from './signing-secret.js';
import { TestDialog } from './test-dialog.js';
import { Trouble } from './trouble.js';
import { WithEndpoint } from './with-endpoint.js';

function Actions({ endpoint }: { endpoint: Subscription }) {
  const { code, paused, active } = endpoint;
  const { subscriptions } = usePostrider();
  const show = useShowDialog();
  const { run, isBusy } = useAction();
  const pause = () => subscriptions.pause(code).then(() => done('The endpoint is paused. Its events wait.'));
  const resume = () => subscriptions.resume(code).then(() => done('The endpoint is resumed.'));
  return (
    <>
      <Button icon={FlaskConical} onClick={() => show(<TestDialog endpoint={endpoint} />)}>
        Send a test
      </Button>
      <Button icon={History} disabled={!active} onClick={() => show(<ReplayDialog code={code} />)}>
        Replay
      </Button>
      <a className="button" href={links.editEndpoint(code)}>
        <Pencil />
        Edit
      </a>
      <Button
        icon={paused ? Play : Pause}
        look={paused ? 'primary' : undefined}
        isBusy={isBusy}
        onClick={() => run(paused ? resume : pause)}
      >
        {paused ? 'Resume' : 'Pause'}
      </Button>
    </>
  );
}

function Endpoint({ value: endpoint, etag }: Versioned<Subscription>) {
  const { code } = endpoint;
  const stats = useStats(code).data;
  return (
    <Page
      title={nameOf(endpoint)}
      parent={{ title: 'Endpoints', href: links.endpoints }}
      badge={stats && <Badge status={stats.health} label={HEALTHS[stats.health]} />}
      summary={endpoint.webhookUrl}
      actions={
        <ForEditors>
          <Actions endpoint={endpoint} />
        </ForEditors>
      }
    >
      <Trouble endpoint={endpoint} stats={stats} />
      {stats && <Figures stats={stats} />}
      <div className="columns with-aside">
        <div className="stack">
          <Replays code={code} />
          <EndpointDeliveries code={code} waiting={stats?.backlog ?? 0} />
        </div>
        <div className="stack">
          <ForEditors>
            <SigningSecret code={code} etag={etag} />
          </ForEditors>
          <Settings endpoint={endpoint} />
        </div>
      </div>
    </Page>
  );
}

export function EndpointPage({ code }: { code: string }) {
  return <WithEndpoint code={code}>{(endpoint) => <Endpoint {...endpoint} />}</WithEndpoint>;
}
