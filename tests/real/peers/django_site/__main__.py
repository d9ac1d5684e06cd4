"""A notes API on Django REST framework. Usage: python -m django_site PORT, with its data in the current folder."""

import os
import sys

import django
from django.core.management import call_command

os.environ["DJANGO_SETTINGS_MODULE"] = "django_site.settings"
django.setup()

from django.contrib.auth.models import User
from oauth2_provider.models import Application
from rest_framework.authtoken.models import Token

from django_site.models import Note

call_command("migrate", run_syncdb=True, verbosity=0)
user = User.objects.create_user("sample", password=os.environ["PASSWORD"])
Token.objects.create(user=user, key=os.environ["TOKEN"])
Note.objects.create(text="Water the ferns")
Application.objects.create(
    name="Errand",
    client_id="errand",
    client_secret=os.environ["CLIENT_SECRET"],
    client_type=Application.CLIENT_CONFIDENTIAL,
    authorization_grant_type=Application.GRANT_AUTHORIZATION_CODE,
    redirect_uris=os.environ["REDIRECT_URIS"],
)
call_command("runserver", f"127.0.0.1:{sys.argv[1]}", use_reloader=False)
