Attribute VB_Name = "CcaMacros"
' The buttons. Each CCA_ macro can also be attached to a button of the user's own.
Option Explicit

Public Sub CCA_Run()
    Perform "run"
End Sub

Public Sub CCA_Check()
    Perform "check"
End Sub

Public Sub CCA_InsertBalanceSheet()
    Perform "balance_sheet"
End Sub

Public Sub CCA_InsertStressTable()
    Perform "stress_table"
End Sub

Public Sub CCA_Help()
    Perform "new:functions"
End Sub

Public Sub CCA_New(ByVal template As String)
    Perform "new:" & template
End Sub

Public Sub CCA_RepairLinks()
    If Not ActiveWorkbook Is Nothing Then CcaRepair ActiveWorkbook
End Sub

Public Sub CcaRibbon(control As IRibbonControl)
    If control.Tag = "repair" Then
        CCA_RepairLinks
    Else
        Perform control.Tag
    End If
End Sub

Private Sub Perform(ByVal action As String)
    Dim bookName As String, mode As Long
    If Not ActiveWorkbook Is Nothing Then
        bookName = ActiveWorkbook.Name
        mode = Application.Calculation
    End If
    On Error GoTo failed
    CcaStartMacro action, bookName
    Exit Sub
failed:
    ' Python restores Excel's state itself, unless it has died.
    Application.ScreenUpdating = True
    Application.StatusBar = False
    If bookName <> "" Then Application.Calculation = mode
    MsgBox "Python could not be reached: " & Err.Description & vbLf & vbLf & _
        "Run xl-cca doctor in a terminal. It names the cure.", vbCritical, "CCA"
End Sub
