' ---- xl_cca: the only ways into Python. Everything above is private to this module. ----

' No workbook, and no file beside one, has any say in the settings.
Private Function GetConfig(configKey As String, Optional fallback As String = "") As Variant
    Static interpreter As String
    If configKey = "INTERPRETER_WIN" Then
        If interpreter = "" Then
            GetConfigFromFile Environ("USERPROFILE") & "\.xl_cca\xl_cca.conf", configKey, interpreter
        End If
        If interpreter = "" Then Err.Raise 1000, Description:="xl_cca is not set up for this user."
        GetConfig = interpreter
    ElseIf configKey = "ADD_WORKBOOK_TO_PYTHONPATH" Then
        GetConfig = "false"
    Else
        GetConfig = fallback
    End If
End Function

Public Function CcaCallPython(ByVal functionName As String, ByVal args As Variant) As Variant
    #If Mac Then
        Err.Raise 1000, Description:="Excel for Mac cannot run these functions. Use the buttons."
    #Else
        If Left$(functionName, 9) = "CCA_MACRO" Then Err.Raise 5
        CcaCallPython = XLPy.CallUDF("xl_cca.hosts.excel.udfs", functionName, args)
    #End If
End Function

Public Sub CcaStartMacro(ByVal action As String, ByVal bookName As String)
    #If Mac Then
        AppleScriptTask "xl_cca.applescript", "Launch", action & "|" & ThisWorkbook.Name & "|" & bookName
    #Else
        XLPy.CallUDF "xl_cca.hosts.excel.udfs", "CCA_MACRO", _
            Array(action, ThisWorkbook.Name, bookName, GetCurrentProcessId())
    #End If
End Sub
