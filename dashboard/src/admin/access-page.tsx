import { LevelPage } from './admin-page.js';
import { ApiKeys } from './api-keys.js';
import { Grants } from './grants.js';

export function AccessPage() {
  return (
    <LevelPage title="Access" summary="A key or a grant gives its role at one level, and beneath it.">
      {(level) => (
        <>
          <ApiKeys level={level} />
          <Grants level={level} />
        </>
      )}
    </LevelPage>
  );
}
