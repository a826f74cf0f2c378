"""Settings. What differs between installations comes from the environment."""

from pathlib import Path

from django.conf import global_settings
from django.utils.functional import lazy

from uitn import environment
from uitn.crf.typed import MOST_BYTES
from uitn.data_dir import data_dir, secret_in

DATA_DIR = data_dir()
_PACKAGE = Path(__file__).resolve().parent
# A wheel has templates/, static/ and docs/ inside the package; a checkout has them beside it.
_ASSETS = _PACKAGE if (_PACKAGE / "templates").is_dir() else _PACKAGE.parent

# Lazy, so that a command that signs nothing leaves no file behind.
SECRET_KEY = environment.text("UITN_SECRET_KEY") or lazy(secret_in, str)(DATA_DIR / "secret.key")
DEBUG = environment.flag("UITN_DEBUG")
ALLOWED_HOSTS = environment.host_names("UITN_ALLOWED_HOSTS") or ["127.0.0.1", "localhost", "[::1]"]

# True when a proxy in front speaks HTTPS, and nothing else can reach the server.
HTTPS = environment.flag("UITN_HTTPS")
SECURE_PROXY_SSL_HEADER = ("HTTP_X_FORWARDED_PROTO", "https") if HTTPS else None
SECURE_SSL_REDIRECT = SESSION_COOKIE_SECURE = CSRF_COOKIE_SECURE = HTTPS
SECURE_REDIRECT_EXEMPT = ["^healthz$"]
SECURE_HSTS_SECONDS = 365 * 24 * 60 * 60 if HTTPS else 0
SECURE_HSTS_INCLUDE_SUBDOMAINS = SECURE_HSTS_PRELOAD = HTTPS

INSTALLED_APPS = [
    "uitn.commands",
    "uitn.demo",
    "uitn.api",
    "uitn.mail",
    "uitn.casebooks",
    "uitn.deposits",
    "uitn.pages",
    "uitn.importing",
    "uitn.exporting",
    "uitn.study",
    "uitn.monitoring",
    "uitn.review",
    "uitn.review.double_entry",
    "uitn.review.queries",
    "uitn.sources",
    "uitn.freezes",
    "uitn.abstraction",
    "uitn.entry",
    "uitn.checks",
    "uitn.accounts",
    "uitn.records",
    "uitn.jobs",
    "uitn.registry",
    "uitn.audit",
    "uitn.database",
    "forms_f206",
    "forms_f216",
    "forms_f13_f21",
    "eligibility",
    "django.contrib.admin",
    "django.contrib.auth",
    "django.contrib.contenttypes",
    "django.contrib.sessions",
    "django.contrib.messages",
    "django.contrib.staticfiles",
    "django_tasks",
    "django_tasks_db",
    "django_otp",
    "django_otp.plugins.otp_totp",
    "bootstrap",
    "crispy_forms",
    "crispy_bootstrap5",
]

MIDDLEWARE = [
    "uitn.database.waits.WaitsMiddleware",
    "uitn.web.headers.HeadersMiddleware",
    "django.middleware.security.SecurityMiddleware",
    "django.middleware.clickjacking.XFrameOptionsMiddleware",
    "whitenoise.middleware.WhiteNoiseMiddleware",
    "uitn.api.middleware.JsonErrorsMiddleware",
    "django.contrib.sessions.middleware.SessionMiddleware",
    "django.middleware.common.CommonMiddleware",
    "django.middleware.csrf.CsrfViewMiddleware",
    "django.contrib.auth.middleware.AuthenticationMiddleware",
    "django.contrib.messages.middleware.MessageMiddleware",
    "uitn.accounts.logins.LoginStateMiddleware",
    "uitn.api.middleware.TokenMiddleware",
    "uitn.accounts.held_posts.HeldPostsMiddleware",
    "django.contrib.auth.middleware.LoginRequiredMiddleware",
    "uitn.pages.refusals.SizeLimitMiddleware",
    "uitn.records.rechecking.DailyRecheckMiddleware",
]

ROOT_URLCONF = "uitn.urls"
WSGI_APPLICATION = "uitn.wsgi.application"

TEMPLATES = [
    {
        "BACKEND": "django.template.backends.django.DjangoTemplates",
        "DIRS": [_ASSETS / "templates"],
        "APP_DIRS": True,
        "OPTIONS": {
            "context_processors": [
                "django.template.context_processors.request",
                "django.contrib.auth.context_processors.auth",
                "django.contrib.messages.context_processors.messages",
                "uitn.web.context.page_frame",
                "uitn.manual.topics.help_topic",
            ],
            "builtins": ["uitn.web.filters"],
        },
    }
]
CRISPY_ALLOWED_TEMPLATE_PACKS = CRISPY_TEMPLATE_PACK = "bootstrap5"

DATABASES = {"default": environment.database("DATABASE_URL", DATA_DIR / "study.sqlite3")}
WAIT_SECONDS = environment.whole_number("UITN_WAIT_SECONDS", 8, least=1, most=300)
STALL_SECONDS = environment.whole_number("UITN_STALL_SECONDS", 15, least=1, most=3600)
DEFAULT_AUTO_FIELD = "django.db.models.BigAutoField"
TASKS = {"default": {"BACKEND": "django_tasks_db.DatabaseBackend"}}

EMAIL_HOST = environment.text("UITN_SMTP_HOST")  # Without it, no mail is sent.
_SMTP_PORTS = {"starttls": 587, "tls": 465, "none": 25}
_SMTP_SECURITY = environment.one_of("UITN_SMTP_SECURITY", *_SMTP_PORTS)
EMAIL_USE_TLS, EMAIL_USE_SSL = _SMTP_SECURITY == "starttls", _SMTP_SECURITY == "tls"
EMAIL_PORT = environment.whole_number("UITN_SMTP_PORT", _SMTP_PORTS[_SMTP_SECURITY], 1, 65_535)
EMAIL_HOST_USER = environment.text("UITN_SMTP_USER")
EMAIL_HOST_PASSWORD = environment.text("UITN_SMTP_PASSWORD")
EMAIL_TIMEOUT = 30
DEFAULT_FROM_EMAIL = environment.mail_address("UITN_MAIL_FROM") if EMAIL_HOST else ""
SITE_URL = environment.site_url("UITN_SITE_URL") if EMAIL_HOST else ""
DIGEST_HOUR = environment.whole_number("UITN_DIGEST_HOUR", 7, least=0, most=23)

AUDIT_KEY = environment.text("UITN_AUDIT_KEY")  # Without it, see `audit.key`.

AUTH_USER_MODEL = "registry.Account"
AUTH_PASSWORD_VALIDATORS = [
    {
        "NAME": "django.contrib.auth.password_validation.MinimumLengthValidator",
        "OPTIONS": {"min_length": 10},
    },
    {"NAME": "django.contrib.auth.password_validation.CommonPasswordValidator"},
    {"NAME": "django.contrib.auth.password_validation.NumericPasswordValidator"},
    {
        "NAME": "django.contrib.auth.password_validation.UserAttributeSimilarityValidator",
        "OPTIONS": {"user_attributes": ("username", "full_name")},
    },
]
PASSWORD_HASHERS = [
    "django.contrib.auth.hashers.Argon2PasswordHasher",
    "django.contrib.auth.hashers.PBKDF2PasswordHasher",  # An older hash is replaced at login.
]
AUTHENTICATION_BACKENDS = ["uitn.accounts.lockout.CountingBackend"]
LOCKOUT_FAILURES = environment.whole_number("UITN_LOCKOUT_FAILURES", 5, least=3, most=20)
LOCKOUT_MINUTES = environment.whole_number("UITN_LOCKOUT_MINUTES", 15, least=1, most=10_080)
IDLE_MINUTES = environment.whole_number("UITN_IDLE_MINUTES", 30, least=2, most=720)
REQUIRE_TOTP = environment.flag("UITN_REQUIRE_TOTP")
OTP_TOTP_ISSUER = "UITN DMS"
OTP_TOTP_THROTTLE_FACTOR = 0  # Wrong codes count towards the lockout instead.
SESSION_EXPIRE_AT_BROWSER_CLOSE = True
CSRF_FAILURE_VIEW = "uitn.accounts.held_posts.stale_page"
LOGIN_URL = "login"
MESSAGE_STORAGE = "uitn.web.notices.Notices"

DATA_UPLOAD_MAX_MEMORY_SIZE = MOST_BYTES
# The largest diary, 7 days of 200 events and 400 drinks, posts about 11,500 fields.
DATA_UPLOAD_MAX_NUMBER_FIELDS = 20_000

LANGUAGE_CODE = "en-us"
USE_I18N = False
USE_TZ = True
TIME_ZONE = environment.time_zone("UITN_TIME_ZONE")

FILES_DIR = environment.text("UITN_FILES_DIR")  # Without it, `files` in the data directory.
STORAGES = {
    **global_settings.STORAGES,
    "kept_files": {"BACKEND": "uitn.records.kept_files.StudyFolder"},
}

MANUAL_DIR = _ASSETS / "docs"
STATIC_URL = "/static/"
STATICFILES_DIRS = [_ASSETS / "static"]
WHITENOISE_USE_FINDERS = True
WHITENOISE_AUTOREFRESH = DEBUG

LOGGING = {
    "version": 1,
    "disable_existing_loggers": False,
    "formatters": {"no_values": {"()": "uitn.logs.WithoutValues"}},
    "handlers": {"console": {"class": "logging.StreamHandler", "formatter": "no_values"}},
    "root": {"handlers": ["console"], "level": "ERROR"},
    "loggers": {"django": {"handlers": [], "level": "ERROR"}},
}
