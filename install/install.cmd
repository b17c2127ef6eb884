@echo off
rem Double-click to install the Excel add-in for this user. It needs no admin rights.
setlocal
set "PYTHON="
py -3 -c "import sys; sys.exit(sys.version_info < (3, 11))" >nul 2>&1 && set "PYTHON=py -3"
if not defined PYTHON python -c "import sys; sys.exit(sys.version_info < (3, 11))" >nul 2>&1 && set "PYTHON=python"
if not defined PYTHON (
    echo xl_cca needs Python 3.11 or later. Get it from python.org, and run this again.
    pause
    exit /b 1
)
%PYTHON% "%~dp0bootstrap.py" addin %*
set "STATUS=%ERRORLEVEL%"
pause
exit /b %STATUS%
