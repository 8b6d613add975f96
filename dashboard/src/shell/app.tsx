import { useState } from 'react';
import { Connection, NEEDS_TOKEN } from '../api/connection.js';
import { Scoped } from '../api/scope.js';
import { Dialogs } from '../parts/dialog.js';
import { Notices } from '../parts/notices.js';
import { Frame } from './frame.js';
import { Pages } from './pages.js';
import { TOKEN_KEY } from './token-key.js';
import { TokenPrompt } from './token-prompt.js';

export function App() {
  const [token, setToken] = useState(() => sessionStorage.getItem(TOKEN_KEY) ?? undefined);
  // Also when the server has been given a token, or another one, since the page was loaded.
  const [wasRefused, setWasRefused] = useState(false);

  function signIn(accepted: string): void {
    sessionStorage.setItem(TOKEN_KEY, accepted);
    setToken(accepted);
    setWasRefused(false);
  }

  function signOut(): void {
    sessionStorage.removeItem(TOKEN_KEY);
    setToken(undefined);
  }

  function onRefused(): void {
    signOut();
    setWasRefused(true);
  }

  if (token === undefined && (NEEDS_TOKEN || wasRefused)) {
    return <TokenPrompt wasRefused={wasRefused} onAccepted={signIn} />;
  }
  return (
    <Connection token={token} onRefused={onRefused}>
      <Scoped>
        {({ path, prefix }) => (
          <Frame onSignOut={token === undefined ? undefined : signOut}>
            <Notices>
              {/* The key leaves nothing of one namespace for the next: no answer or dialog. */}
              <Connection key={path} token={token} namespace={prefix ? path : undefined} onRefused={onRefused}>
                <Dialogs>
                  <Pages />
                </Dialogs>
              </Connection>
            </Notices>
          </Frame>
        )}
      </Scoped>
    </Connection>
  );
}
