import { useState } from 'react';
import { Connection, hasStatus } from '../../api/connection.js';
import { Dialogs } from '../../parts/dialog.js';
import { Notices } from '../../parts/notices.js';
import { Loaded } from '../../parts/page.js';
import { VoiceContext } from '../../parts/voice.js';
import { describeError } from '../api/errors.js';
import { useCaller } from '../api/queries.js';
import { AccountContext } from './account.js';
import { BRAND_NAME } from './brand.js';
import { Closed } from './closed.js';
import { Frame } from './frame.js';
import { Pages } from './pages.js';
import { useToken } from './visit.js';

const VOICE = { siteName: BRAND_NAME, describe: describeError };

function Portal() {
  const caller = useCaller();
  if (hasStatus(caller.error, 403)) return <Closed cause="inactive" />;
  if (!caller.data) {
    return (
      <main>
        <Loaded query={caller}>{() => null}</Loaded>
      </main>
    );
  }
  const { customers: [customer, another] = [], readOnly, expirationDate } = caller.data;
  // An operator's token would show everybody's endpoints as one customer's.
  if (!customer || another) return <Closed cause="invalid" />;
  const { name, maxSubscriptions: mostEndpoints } = customer;
  return (
    <AccountContext value={{ name, mostEndpoints, canChange: !readOnly, expirationDate }}>
      <Frame>
        <Notices>
          <Dialogs>
            <Pages />
          </Dialogs>
        </Notices>
      </Frame>
    </AccountContext>
  );
}

function Session({ token }: { token: string }) {
  const [wasRefused, setWasRefused] = useState(false);
  if (wasRefused) return <Closed cause="expired" />;
  return (
    <Connection token={token} onRefused={() => setWasRefused(true)}>
      <Portal />
    </Connection>
  );
}

export function App() {
  const token = useToken();
  // The key leaves nothing of one link for the next: no answer, form or dialog.
  return (
    <VoiceContext value={VOICE}>
      {token ? <Session key={token} token={token} /> : <Closed cause="missing" />}
    </VoiceContext>
  );
}
