import { useState } from "react";
import { Avatar } from "@/components/Avatar";
import { Button } from "@/components/Button";
import { Confirm } from "@/components/Confirm";
import { Fact, Facts } from "@/components/Facts";
import { JobStatus } from "@/components/JobStatus";
import { Badge, Notice } from "@/components/Notice";
import { Prompt } from "@/components/Prompt";
import { toast, toastError } from "@/components/Toasts";
import { type Account, call } from "@/ipc";
import { useCommand } from "@/ipc/queries";
import { useJob } from "@/ipc/useJob";
import { ago } from "@/lib/time";
import { useAction } from "@/lib/useAction";
import { stores } from "@/secrets/stores";
import { Scopes } from "@/sign-in/Scopes";
import { nameOf } from "./names";

interface AccountCardProps {
  account: Account;
  oneOfSeveral: boolean;
  onReconnect: () => void;
}

export function AccountCard({ account, oneOfSeveral, onReconnect }: AccountCardProps) {
  const { id, label, identity } = account;
  const [dialog, setDialog] = useState<"rename" | "disconnect">();
  const close = () => setDialog(undefined);
  const store = useCommand("overview", {}).data?.store.kind;
  const testing = useJob((job) => call("test_account", { id, job }));
  const name = nameOf(account);
  const connected = account.status === "connected";

  return (
    <article aria-label={label} className="card">
      <div className="space-y-3.5 p-4">
        <div className="flex items-center gap-3">
          <Avatar name={name} />
          <div className="min-w-0 flex-1">
            <h3 className="truncate font-medium">{name}</h3>
            <p className="truncate text-sm text-muted">
              {[name === label ? identity !== label && identity : `Label: ${label}`, account.provider]
                .filter(Boolean)
                .join(" · ")}
            </p>
          </div>
          {oneOfSeveral && account.isDefault && <Badge>Default</Badge>}
          {connected ? <Badge tone="good">Connected</Badge> : <Badge tone="waiting">Needs sign-in</Badge>}
        </div>
        {account.problem && <Notice tone="waiting">{account.problem}</Notice>}
        <Facts>
          {account.permissions.length > 0 && (
            <Fact name="Allowed to">
              <Scopes scopes={account.permissions} />
            </Fact>
          )}
          {connected && account.check && <Fact name="Check">{account.check.message}</Fact>}
          <Fact name="Last used">{account.lastUsed ? ago(account.lastUsed) : "Not yet"}</Fact>
          <Fact name="Secret kept in">{store && stores[store].name}</Fact>
          {account.sharedWith.length > 0 && <Fact name="Shared with">{account.sharedWith.join(", ")}</Fact>}
        </Facts>
        <JobStatus job={testing} doing="Testing" />
        {testing.data && <Notice tone={testing.data.ok ? "good" : "danger"}>{testing.data.message}</Notice>}
      </div>
      <div className="flex flex-wrap gap-1 border-t p-1.5">
        <Button small variant="quiet" onClick={() => testing.run()}>
          Test
        </Button>
        <Button small variant={connected ? "quiet" : "primary"} onClick={onReconnect}>
          Reconnect
        </Button>
        <Button small variant="quiet" onClick={() => setDialog("rename")}>
          Rename
        </Button>
        {!account.isDefault && (
          <Button small variant="quiet" onClick={() => call("set_default_account", { id }).catch(toastError)}>
            Make default
          </Button>
        )}
        <Button small variant="quiet" className="ml-auto" onClick={() => setDialog("disconnect")}>
          Disconnect
        </Button>
      </div>
      {dialog === "disconnect" && <Disconnect account={account} onClose={close} />}
      {dialog === "rename" && (
        <Prompt
          title="Rename account"
          label="Label"
          initial={label}
          verb="Rename"
          onSubmit={(renamed) => call("rename_account", { id, label: renamed })}
          onClose={close}
        />
      )}
    </article>
  );
}

function Disconnect({ account, onClose }: { account: Account; onClose: () => void }) {
  const action = useAction(async () => {
    const { message, revoked } = await call("disconnect", { id: account.id });
    toast(message, revoked ? "good" : "neutral");
    onClose();
  });
  return (
    <Confirm title={`Disconnect ${nameOf(account)}?`} verb="Disconnect" {...{ action, onClose }} onConfirm={action.run}>
      <p>Errand deletes its secret and, where {account.provider} offers that, revokes the access.</p>
      {account.sharedWith.length > 0 && <p>This also disconnects it from {account.sharedWith.join(", ")}.</p>}
    </Confirm>
  );
}
