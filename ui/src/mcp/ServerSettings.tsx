import type { ReactNode } from "react";
import { Button } from "@/components/Button";
import { Switch } from "@/components/Choice";
import { Failure } from "@/components/Failure";
import { Notice } from "@/components/Notice";
import { toast } from "@/components/Toasts";
import { call, type McpStatus, type Service } from "@/ipc";
import { count } from "@/lib/text";
import { useAction } from "@/lib/useAction";

/** What a service's page has in addition when it is an MCP server. */
export function ServerSettings({ service, mcp }: { service: Service; mcp: McpStatus }) {
  const trusting = useAction((trusted: boolean) => call("set_trusted", { service: service.name, trusted }));
  const resetting = useAction(async () => {
    await call("reset_registration", { service: service.name });
    toast("Registration forgotten. Errand registers again at the next sign-in.");
  });
  const reads = mcp.listed ? ` It says so of ${count(mcp.readOnlyCount, "tool")}.` : "";
  return (
    <>
      {!mcp.listed && <Notice>This server lists its tools after you sign in.</Notice>}
      <Failure error={trusting.error ?? resetting.error} />
      <div className="card divide-y">
        <Row
          title="Trust this server"
          about={`A tool then runs unasked if the server says that it only reads.${reads}`}
        >
          <Switch label="Trust this server" checked={mcp.trusted} onChange={trusting.run} />
        </Row>
        {service.auth.methods.some((method) => method.registersItself && method.clientId) && (
          <Row title="Registration" about="Reset it if the sign-in page says that it does not know Errand.">
            <Button small busy={resetting.isPending} onClick={() => resetting.run()}>
              Reset registration
            </Button>
          </Row>
        )}
      </div>
    </>
  );
}

function Row({ title, about, children }: { title: string; about: string; children: ReactNode }) {
  return (
    <div className="flex items-center gap-4 px-4 py-3">
      <div className="min-w-0 flex-1">
        <p className="font-medium">{title}</p>
        <p className="text-sm text-muted">{about}</p>
      </div>
      {children}
    </div>
  );
}
