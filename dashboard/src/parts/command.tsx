import { API_URL } from '../api/connection.js';
import { useScope } from '../api/scope.js';
import { CopyButton } from './button.js';
import { CodeBlock } from './code-block.js';

export function Copyable({ text, what }: { text: string; what: string }) {
  return (
    <div className="command">
      <CodeBlock>{text}</CodeBlock>
      <CopyButton text={text} what={what} />
    </div>
  );
}

/** A POST to a route of this namespace. The body holds only codes and fixed text, so no quote in it can end the shell's. */
export function Curl({ route, body }: { route: string; body: object }) {
  const { caller, prefix } = useScope();
  const variable = caller.principal === 'admin-token' ? 'POSTRIDER_ADMIN_TOKEN' : 'POSTRIDER_TOKEN';
  const authorization = caller.principal === 'local' ? '' : ` -H "Authorization: Bearer $${variable}"`;
  const command = `curl${authorization} ${API_URL}${prefix}${route} -d '${JSON.stringify(body)}'`;
  return <Copyable text={command} what="the command" />;
}
