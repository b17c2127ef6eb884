@echo off
rem Double-click to install the Excel add-in for this user. It needs no admin rights.
setlocal
set BOOTSTRAP="%~dp0bootstrap.py"
set ARGUMENTS=%*
rem The first Python that suits Excel is used. If none does, the first that runs says why not.
set "PYTHON="
set "ANY="
for %%P in ("py -3" "python" "py -3.14" "py -3.13" "py -3.12" "py -3.11") do call :try %%P
if not defined PYTHON set "PYTHON=%ANY%"
if not defined PYTHON (
    echo xl_cca needs Python 3.11 or later. Get it from python.org, and run this again.
    pause
    exit /b 1
)
%PYTHON% %BOOTSTRAP% addin %ARGUMENTS%
set "STATUS=%ERRORLEVEL%"
pause
exit /b %STATUS%

:try
if defined PYTHON exit /b
%~1 -c "import sys; sys.exit(sys.version_info < (3, 11))" >nul 2>&1
if not "%ERRORLEVEL%"=="0" exit /b
if not defined ANY set "ANY=%~1"
%~1 %BOOTSTRAP% suitable %ARGUMENTS% >nul 2>&1
if "%ERRORLEVEL%"=="0" set "PYTHON=%~1"
exit /b
