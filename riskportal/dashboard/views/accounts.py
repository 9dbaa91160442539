"""Logging in and out, and the ways to a password: an invitation, a change, and the very first user."""

from allauth.account import views as allauth
from django import forms
from django.contrib import auth, messages
from django.contrib.auth.forms import PasswordChangeForm, SetPasswordForm
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.views.decorators.http import require_POST

from riskportal.controls import people
from riskportal.dashboard.pages import address_of, page, signed_in
from riskportal.firms.access import Actor
from riskportal.firms.models import User
from riskportal.journal import announcer


class FirstUserForm(forms.ModelForm[User]):
    class Meta:
        model = User
        fields = ["username", "email"]
        labels = {"email": "E-mail"}


login = allauth.LoginView.as_view()
reauthenticate = allauth.ReauthenticateView.as_view()


@require_POST
def logout(request: HttpRequest) -> HttpResponse:
    if request.user.is_authenticated:
        auth.logout(request)
        announcer.refresh_pages()  # So that this login's other tabs close at once.
    return redirect("account_login")


@signed_in
def change_password(request: HttpRequest, actor: Actor) -> HttpResponse:
    form = PasswordChangeForm(actor.user, request.POST if request.method == "POST" else None)
    if form.is_valid():
        people.set_password(actor, form.cleaned_data["new_password1"])
        auth.update_session_auth_hash(request, actor.user)
        messages.success(request, "Your password is changed, and you are logged out everywhere else.")
        return redirect("home")
    return page(
        request,
        actor,
        "account/password.html",
        {"form": _explained(form)},
        status=400 if form.errors else 200,
    )


def invitation(request: HttpRequest, number: int, token: str) -> HttpResponse:
    user = people.invited_user(number, token)
    form = SetPasswordForm(user, request.POST if request.method == "POST" else None)
    if form.is_valid():
        people.set_password(Actor(user, "page", address_of(request)), form.cleaned_data["new_password1"])
        messages.success(request, f"Your password is set. Log in as {user}.")
        return redirect("account_login")
    return render(request, "account/invitation.html", {"form": _explained(form), "invited": user})


def setup(request: HttpRequest, key: str) -> HttpResponse:
    people.check_setup_key(key)
    data = request.POST if request.method == "POST" else None
    user_form = FirstUserForm(data, instance=User(is_ops=True))
    password_form = SetPasswordForm(user_form.instance, data)
    if user_form.is_valid() and password_form.is_valid():
        password = password_form.cleaned_data["new_password1"]
        people.add_first_ops_user(key, user_form.instance, password, address_of(request))
        auth.login(request, user_form.instance)
        return redirect("home")
    return render(request, "account/setup.html", {"forms": [user_form, _explained(password_form)]})


def _explained(form: forms.Form) -> forms.Form:
    form.fields["new_password1"].help_text = "At least 12 characters, and not a common one."
    form.fields["new_password2"].label, form.fields["new_password2"].help_text = "The same again", ""
    return form
