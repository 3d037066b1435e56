"""ftaimp"""
