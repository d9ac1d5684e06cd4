"""A notes API with FastAPI's usual password sign-in. Usage: fastapi_app.py PORT"""

import os
import secrets
import sys
from typing import Annotated

import uvicorn
from fastapi import Depends, FastAPI, HTTPException, UploadFile
from fastapi.security import OAuth2PasswordBearer, OAuth2PasswordRequestForm
from pydantic import BaseModel

app = FastAPI(title="Notes")
bearer = OAuth2PasswordBearer(tokenUrl="token")
owners: dict[str, str] = {}
issued: list[str] = []
notes = [{"text": "Water the ferns"}]
files: dict[str, str] = {}


class Note(BaseModel):
    text: str


def current_user(token: Annotated[str, Depends(bearer)]) -> str:
    if token not in owners:
        raise HTTPException(401, "Could not validate credentials", {"WWW-Authenticate": "Bearer"})
    return owners[token]


User = Annotated[str, Depends(current_user)]


@app.post("/token")
def login(form: Annotated[OAuth2PasswordRequestForm, Depends()]):
    if (form.username, form.password) != ("sample", os.environ["PASSWORD"]):
        raise HTTPException(401, "Incorrect username or password", {"WWW-Authenticate": "Bearer"})
    issued.append(secrets.token_urlsafe())
    owners[issued[-1]] = form.username
    return {"access_token": issued[-1], "token_type": "bearer"}


@app.get("/users/me")
def read_users_me(user: User):
    return {"username": user}


@app.get("/notes")
def list_notes(_: User):
    return notes


@app.post("/notes", status_code=201)
def create_note(note: Note, _: User):
    notes.append(note.model_dump())
    return note


@app.post("/files")
async def upload_file(file: UploadFile, _: User):
    files[file.filename or ""] = (await file.read()).decode()
    return {"stored": file.filename}


@app.get("/test/state", include_in_schema=False)
def state():
    return {"notes": [note["text"] for note in notes], "files": files, "issued": issued, "live": list(owners)}


@app.post("/test/expire", include_in_schema=False)
def expire():
    owners.clear()


uvicorn.run(app, host="127.0.0.1", port=int(sys.argv[1]))
