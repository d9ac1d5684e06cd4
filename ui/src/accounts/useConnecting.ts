import { useEffect } from "react";
import { toast, toastError } from "@/components/Toasts";
import { type Account, call, listen } from "@/ipc";
import { refresh } from "@/ipc/queries";
import { useJob } from "@/ipc/useJob";
import { nameOf } from "./names";

const announce = (account: Account) => toast(`Connected to ${account.service} as ${nameOf(account)}.`);

/** Connects a new account, or the one with the label that is given to `run`. */
export function useConnecting(service: string, { opensBrowser = false } = {}) {
  return useJob(async (job, label?: string) => {
    const connection = await call("connect", { service, label, job });
    if (connection.type === "connected") announce(connection.account);
    refresh("accounts");
    if (opensBrowser && connection.type === "signIn" && connection.signIn.prompt.kind === "browser") {
      // If that fails, the sign-in's card has the link to copy.
      await call("open_url", { url: connection.signIn.prompt.url }).catch(toastError);
    }
  });
}

/** Says how sign-ins end, since they may end in the browser. */
export function useSignInNews() {
  useEffect(
    () =>
      listen((update) => {
        if (update.type !== "signInEnded") return;
        const { status } = update;
        if (status.state === "done") announce(status.account);
        if (status.state === "ended" && status.code !== "cancelled") toast(status.message, "waiting");
      }),
    [],
  );
}
