import os

SECRET_KEY = "for tests only"
ALLOWED_HOSTS = ["127.0.0.1"]
ROOT_URLCONF = "django_site.urls"
UNSYNCED = {"init_command": "PRAGMA synchronous=OFF"}
DATABASES = {"default": {"ENGINE": "django.db.backends.sqlite3", "NAME": "site.db", "OPTIONS": UNSYNCED}}
DEFAULT_AUTO_FIELD = "django.db.models.AutoField"
PASSWORD_HASHERS = ["django.contrib.auth.hashers.MD5PasswordHasher"]
MEDIA_ROOT = "media"
STATIC_URL = "/static/"
LOGIN_URL = "/api-auth/login/"
TEMPLATES = [{"BACKEND": "django.template.backends.django.DjangoTemplates", "APP_DIRS": True}]
INSTALLED_APPS = [
    "django.contrib.auth",
    "django.contrib.contenttypes",
    "django.contrib.sessions",
    "rest_framework",
    "rest_framework.authtoken",
    "drf_spectacular",
    "oauth2_provider",
    "django_site",
]
MIDDLEWARE = [
    "django.contrib.sessions.middleware.SessionMiddleware",
    "django.middleware.csrf.CsrfViewMiddleware",
    "django.contrib.auth.middleware.AuthenticationMiddleware",
]

# Each comes after the session's cookie, as in most projects.
SIGN_IN = os.environ["SIGN_IN"]
AUTHENTICATION = {
    "oauth": "oauth2_provider.contrib.rest_framework.OAuth2Authentication",
    "token": "rest_framework.authentication.TokenAuthentication",
    "basic": "rest_framework.authentication.BasicAuthentication",
}
PERMISSION = {"oauth": "oauth2_provider.contrib.rest_framework.TokenHasReadWriteScope"}
REST_FRAMEWORK = {
    "DEFAULT_SCHEMA_CLASS": "drf_spectacular.openapi.AutoSchema",
    "DEFAULT_AUTHENTICATION_CLASSES": ["rest_framework.authentication.SessionAuthentication", AUTHENTICATION[SIGN_IN]],
    "DEFAULT_PERMISSION_CLASSES": [PERMISSION.get(SIGN_IN, "rest_framework.permissions.IsAuthenticated")],
}
OAUTH2_PROVIDER = {
    "SCOPES": {"read": "Read your notes", "write": "Change your notes"},
    "ALLOWED_REDIRECT_URI_SCHEMES": ["http", "app.errand.desktop"],
}
SPECTACULAR_SETTINGS = {
    "TITLE": "Notes",
    "OAUTH2_FLOWS": ["authorizationCode"],
    "OAUTH2_AUTHORIZATION_URL": "/o/authorize/",
    "OAUTH2_TOKEN_URL": "/o/token/",
}
