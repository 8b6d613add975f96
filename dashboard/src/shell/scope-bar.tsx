import { covers } from '../../../src/domain/access.js';
import { useScope } from '../api/scope.js';
import { InlineChoice } from '../parts/inline-choice.js';
import { DEFAULT_PATH, goTo, inNamespace } from './location.js';

/** Those of an installation that has one user. */
const OWNERS = ['local', 'admin-token'];

/** The namespace and the caller. A switch goes to `landing`, since ids and filters mean nothing elsewhere. */
export function ScopeBar({ landing }: { landing: () => string }) {
  const { caller, level, path, readable, isAdmin } = useScope();
  const hasChoice = readable.length > 0 && [path, ...readable].some((each) => each !== DEFAULT_PATH);
  if (!hasChoice && OWNERS.includes(caller.principal)) return null;
  const roles = new Set(caller.rights.filter((right) => covers(right, level)).map(({ role }) => role));
  return (
    <div className="scope-bar">
      {hasChoice && (
        <InlineChoice
          label="Namespace"
          choices={readable}
          value={path}
          onChange={(next) => goTo(inNamespace(next, landing()))}
        />
      )}
      {caller.principal !== 'local' && (
        <span>
          Signed in as <b>{caller.principal}</b>
          {roles.size > 0 && ` · ${isAdmin ? 'admin' : [...roles].join(', ')}`}
        </span>
      )}
    </div>
  );
}
