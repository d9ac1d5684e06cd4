import { type ReactNode, useRef } from "react";
import { Button } from "@/components/Button";
import { Actions, Dialog } from "@/components/Dialog";
import { Disclosure } from "@/components/Disclosure";
import { TextArea } from "@/components/Field";
import { Notice } from "@/components/Notice";
import type { FindAnswer, McpEntry } from "@/ipc";

interface ServerDialogProps {
  servers: McpEntry[];
  takesVariables: boolean;
  /** The progress of the last answer, or why it failed. */
  status: ReactNode;
  answer: (answer: FindAnswer) => void;
  onClose: () => void;
}

/** Shows a command before it is started, or has one of several servers picked. */
export function ServerDialog({ servers, takesVariables, status, answer, onClose }: ServerDialogProps) {
  const [only] = servers.length === 1 ? servers : [];
  // The variables are secrets, so they stay out of React's state.
  const form = useRef<HTMLDivElement>(null);
  const choose = ({ name, command }: McpEntry) =>
    answer({ type: "server", name, command, variables: form.current?.querySelector("textarea")?.value ?? null });
  return (
    <Dialog wide title={only ? "Start this program?" : "Which server?"} onClose={onClose}>
      {servers.some(({ command }) => command) && (
        <Notice tone="waiting">
          A command runs on this computer and can do all that you can. Start it only if you trust where it came from.
        </Notice>
      )}
      <ul className="space-y-3">
        {servers.map((server) => (
          <li key={server.name} className="flex items-end gap-3">
            <Server server={server} />
            {!only && !server.problem && (
              <Button aria-label={`${verb(server)} ${server.name}`} onClick={() => choose(server)}>
                {verb(server)}
              </Button>
            )}
          </li>
        ))}
      </ul>
      {takesVariables && (
        <div ref={form}>
          <Disclosure summary="Variables for the command">
            <TextArea
              code
              rows={2}
              label="Environment variables"
              placeholder="API_KEY=…"
              hint="One a line. They are kept with your other secrets, and never shown again."
            />
          </Disclosure>
        </div>
      )}
      {status}
      <Actions>
        <Button onClick={onClose}>Cancel</Button>
        {only && (
          <Button variant="primary" onClick={() => choose(only)}>
            Start
          </Button>
        )}
      </Actions>
    </Dialog>
  );
}

const verb = ({ command }: McpEntry) => (command ? "Start" : "Use");

/** All of a command is in view: nothing is clipped or scrolled away. */
function Server({ server: { name, url, command, headers, problem } }: { server: McpEntry }) {
  return (
    <div className="min-w-0 flex-1 space-y-1 wrap-anywhere">
      {name && <p className="font-medium">{name}</p>}
      {problem ? (
        <p className="text-sm text-muted">{problem}</p>
      ) : (
        <p className="rounded-lg border bg-rail px-3 py-1.5 font-mono text-xs/5">
          {command ?? url}
          {headers.length > 0 && <span className="text-muted"> with {headers.join(", ")}</span>}
        </p>
      )}
    </div>
  );
}
