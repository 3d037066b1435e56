"""The local web app. It calls the library, and computes nothing itself."""
